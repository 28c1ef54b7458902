from dataclasses import replace

import numpy as np
import pytest
from flint import arb
from hypothesis import given, strategies as st
from scipy.linalg import eigvalsh, toeplitz

import osp_quantum as osp
from osp_quantum.proof.refutation import _caratheodory
from osp_quantum.proof.rigour import precision
from osp_quantum.solver.refuting import _reflections, round_refutation

REFUTATION = osp.load("k3-n57")


def with_moment(row, column, change):
    moments = [list(one) for one in REFUTATION.moments]
    moments[row][column] += change
    return replace(REFUTATION, moments=moments)


def least_eigenvalue(row):
    return eigvalsh(toeplitz(np.array(row, dtype=float)))[0]


@given(st.integers(0, 1), st.integers(1, 56), st.sampled_from([-1, 1]))
def test_one_unit_in_any_moment_breaks_a_link(row, column, change):
    assert osp.certify(with_moment(row, column, change)).reason.startswith("Link 1")


@given(st.integers(0, 1), st.integers(4, 13), st.booleans())
def test_a_slightly_indefinite_matrix_is_rejected(row, digits, refit):
    moments = REFUTATION.moments[row]
    edge = round(least_eigenvalue(moments))
    wrong = with_moment(row, 0, -edge - moments[0] // 10**digits)
    assert least_eigenvalue(wrong.moments[row]) < 0
    if refit:  # The witness of the nearest definite matrix does not help either.
        mass = moments[0] - edge + moments[0] // 10**digits
        rho = _reflections(np.array(moments[1:]) / mass)
        witnesses = list(wrong.reflections)
        witnesses[row] = [mass, *(round(x * wrong.denominator) for x in rho)]
        wrong = replace(wrong, reflections=witnesses)
    assert osp.certify(wrong).reason.startswith(f"Semidefiniteness of Toeplitz(y_{row + 1})")


def test_a_value_of_zero_or_more_is_rejected():
    assert osp.certify(with_moment(0, 0, REFUTATION.denominator)).reason.startswith("Value")
    zeros = [[0] * 57] * 2
    assert osp.certify(osp.Refutation(3, 57, 1, zeros, zeros)).reason.startswith("Value")


def test_an_indefinite_matrix_cannot_bring_its_own_reflections():
    """(2, 3) is feasible. This y has a negative value and matches its witness exactly."""
    forged = osp.Refutation(2, 3, 1, [[1, -2, 10]], [[1, -2, -2]])
    assert "reflection coefficient 1" in osp.certify(forged).reason
    negative = osp.Refutation(2, 3, 1, [[-1, 0, 0]], [[-1, 0, 0]])
    assert "mass is negative" in osp.certify(negative).reason


@given(st.integers(1, 6), st.integers(2, 120))
def test_a_relabelled_refutation_is_rejected(queries, size):
    verdict = osp.certify(replace(REFUTATION, queries=queries, size=size))
    assert verdict.ok == ((queries, size) == (3, 57))


def test_a_refutation_cut_or_padded_to_a_feasible_instance_is_rejected():
    moments, witnesses = REFUTATION.moments, REFUTATION.reflections
    cut = [[row[:56] for row in rows] for rows in (moments, witnesses)]
    assert not osp.certify(osp.Refutation(3, 56, REFUTATION.denominator, *cut)).ok
    padded = [[*rows, [0] * 57] for rows in (moments, witnesses)]
    verdict = osp.certify(osp.Refutation(4, 57, REFUTATION.denominator, *padded))
    assert verdict.reason.startswith("Link 2")


@given(st.lists(st.floats(-0.7, 0.7), min_size=1, max_size=9))
def test_reflections_give_a_definite_matrix_and_come_back(reflections):
    with precision(128, len(reflections) + 1):
        series = _caratheodory([arb(rho) for rho in reflections])
        moments = np.array([float(series[j + 1]) / 2 for j in range(len(reflections))])
    assert least_eigenvalue([1, *moments]) > 0
    np.testing.assert_allclose(_reflections(moments), reflections, atol=1e-8)


def test_rounding_repairs_noise_and_gives_up_on_nonsense():
    moments = np.array(REFUTATION.moments) / REFUTATION.denominator
    noise = np.random.default_rng(0).normal(size=moments.shape)
    assert osp.certify(round_refutation(moments + 1e-8 * noise)).ok
    assert round_refutation(moments + noise) is None
    assert round_refutation(moments * np.nan) is None


def test_machine_numbers_cannot_overflow_into_a_proof():
    """(2, 6) is feasible. In 64-bit integers, or in floats, these values would look negative."""
    huge, witness = [[2**61, 0, 0, 0, 0, 0]], [[0] * 6]
    assert not osp.certify(osp.Refutation(2, np.int64(6), 1, huge, witness)).ok
    assert not osp.certify(osp.Refutation(2, 6, 1, np.array(huge), witness)).ok
    with pytest.raises(osp.InputError, match="never floats"):
        osp.Refutation(2, 6, 1, [[1e308, -4.6e307, 0, 0, 0, 0]], witness)
    with pytest.raises(osp.InputError, match="Fractions"):
        osp.Kernel((0.5, 0), (1, 0))


def test_a_witness_too_near_singular_is_rejected():
    wrong = osp.Refutation(2, 1000, 3, [[1, -2] + [0] * 998], [[1] * 1000])
    assert "1024 bits do not show" in osp.certify(wrong).reason
