from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import osp_quantum as osp
from osp_quantum.numerics.factor import spectral_factor
from osp_quantum.numerics.minima import find_dips

CHAIN = osp.load("k3-n56")


def edited(rows, *edits):
    rows = [list(row) for row in rows]
    for row, column, change in edits:
        rows[row][column] += change
    return rows


@given(st.integers(0, 1), st.integers(0, 55), st.sampled_from([-1, 1]))
def test_one_unit_in_any_coefficient_breaks_a_link(row, column, change):
    numerators = edited(CHAIN.numerators, (row, column, change))
    verdict = osp.certify(replace(CHAIN, numerators=numerators))
    assert not verdict.ok
    assert verdict.reason.startswith("Link" if column else "Normalisation")


@settings(max_examples=8)
@given(st.integers(1, 27), st.integers(9, 12))
def test_a_dip_between_grid_points_is_rejected(lag, digits):
    """Move f_1 until a polynomial dips to -10^-digits, and give it the best witness there is."""

    def moved(amount):
        edits = [(row, column, amount) for row in (0, 1) for column in (lag, 56 - lag)]
        return replace(CHAIN, numerators=edited(CHAIN.numerators, *edits))

    def lowest(chain):
        return min(find_dips(chain.coefficients(t)).values.min() for t in (1, 2))

    def with_witness(chain):
        rows = [chain.coefficients(t) for t in (1, 2)]
        dips = [find_dips(row) for row in rows]
        lifts = [max(1e-14 - dip.values.min(), -dip.values.min() / 2) for dip in dips]
        factors = map(spectral_factor, rows, dips, lifts)
        scale = chain.factor_denominator
        return replace(chain, factors=[[round(x * scale) for x in h] for h in factors])

    def crossing(level):
        low, high = 0, CHAIN.denominator // 4
        while high - low > CHAIN.denominator // 10**14:
            middle = (low + high) // 2
            low, high = (middle, high) if lowest(moved(middle)) > level else (low, middle)
        return moved(high)

    wrong = with_witness(crossing(-(10.0**-digits)))
    grid = (np.arange(32 * 56) + 0.5) * np.pi / (32 * 56)
    assume(min(wrong.evaluate(t, grid).min() for t in (1, 2)) > 0)
    assert lowest(wrong) < 0
    assert osp.certify(wrong).reason.startswith("Nonnegativity of Q_")


def test_the_bound_is_exact():
    assert osp.certify(osp.CoefficientChain(2, 2, 2, [[2, 0]], 1, [[1]])).ok
    barely = osp.CoefficientChain(2, 2, 2, [[2, 0]], 10**30, [[10**30 + 1]])
    assert osp.certify(barely).reason.startswith("Nonnegativity of Q_1")


def test_the_only_candidate_for_seven_items_is_rejected():
    row = [14] + [7 - 2 * j for j in range(1, 7)]
    factor = osp.load("k2-n6")
    chain = osp.CoefficientChain(2, 7, 14, [row], factor.factor_denominator, factor.factors)
    assert osp.certify(chain).reason.startswith("Nonnegativity of Q_1")


@given(st.integers(1, 6), st.integers(2, 120))
def test_a_relabelled_chain_is_rejected(queries, size):
    verdict = osp.certify(replace(CHAIN, queries=queries, size=size))
    assert verdict.ok == ((queries, size) == (3, 56))


def test_a_chain_padded_to_a_larger_size_is_rejected():
    numerators = [[57 * value for value in row] + [0] for row in CHAIN.numerators]
    padded = replace(CHAIN, size=57, denominator=57 * CHAIN.denominator, numerators=numerators)
    assert osp.certify(padded).reason.startswith("Link 1")


def test_a_chain_without_its_last_step_is_rejected():
    short = replace(CHAIN, queries=2, numerators=CHAIN.numerators[:1], factors=CHAIN.factors[:1])
    assert osp.certify(short).reason.startswith("Link 2")


@pytest.mark.parametrize("size", [2, 3, 10**30])
def test_one_query_searches_two_items_only(size):
    assert osp.certify(osp.CoefficientChain(1, size, size, [], 1, [])).ok == (size == 2)
    assert osp.certify(osp.Refutation(1, size, 1, [], [])).ok == (size > 2)


def test_phases_have_no_proof():
    with pytest.raises(osp.InputError, match="no proof"):
        osp.certify(osp.synthesize(CHAIN))
