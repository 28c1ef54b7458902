"""Search that is always right, with a random number of queries."""

import math
import random
from bisect import bisect_left

import numpy as np
import pytest
from hypothesis import given, strategies as st

import osp_quantum as osp
from osp_quantum.searching import zero_error
from osp_quantum.searching.posterior import Posterior

BASES = [
    None,
    osp.load("k2-n6"),
    *(osp.greedy_algorithm(*one) for one in [(1, 2), (1, 50), (2, 9)]),
]
bases, seeds = st.sampled_from(BASES), st.integers(0, 2**32)


@given(st.lists(st.integers(-30, 30), max_size=200), st.integers(-33, 33), bases, seeds)
def test_it_agrees_with_bisect(items, key, base, seed):
    items.sort()
    found = osp.search(items, key, zero_error=True, seed=seed, base=base)
    assert (found.index, found.failure_probability) == (bisect_left(items, key), 0)


@given(st.sampled_from([2**53 + 1, 2**62, 2**63, 10**33]), st.fractions(0, 1), bases, seeds)
def test_it_is_right_past_the_precision_of_floats(length, share, base, seed):
    key = int(length * share)
    assert osp.search(range(length), key, zero_error=True, seed=seed, base=base).index == key


def test_it_is_right_even_if_the_measurements_mislead(monkeypatch):
    honest = zero_error.Channel.chances

    def chances(channel, oracle):
        lying = hasattr(channel, "noise") and liar.random() < 0.4
        return np.roll(honest(channel, oracle), lying)

    liar = random.Random(1)
    monkeypatch.setattr(zero_error.Channel, "chances", chances)
    for key in range(0, 301, 20):
        assert osp.search(range(300), key, zero_error=True, seed=key, base=BASES[1]).index == key


def test_a_seed_fixes_the_run_and_measurements_are_sampled():
    def queries(seed):
        return osp.search(range(10**9), 12345, zero_error=True, seed=seed, base=BASES[3]).queries

    counts = list(map(queries, range(6)))
    assert counts == list(map(queries, range(6))) and len(set(counts)) > 2


def test_every_query_is_counted():
    class Watched(list):
        def __getitem__(self, index):
            reads.append(index)
            return super().__getitem__(index)

    for key in (0, 137, 500):
        reads, options = [], {"zero_error": True, "assume_sorted": True, "base": BASES[2]}
        # With one query on two parts, a quantum query reads one item too.
        found = osp.search(Watched(range(500)), key, seed=1, **options)
        assert found.queries == len(reads) > found.rounds > 0
    found = osp.search(range(6**8 - 1), 99, zero_error=True, seed=1, base=BASES[1])
    assert (found.rounds, found.queries) == (8, 2 * 8 + 2)


def test_the_mean_grows_at_the_predicted_rate():
    base, keys = osp.greedy_algorithm(2, 64), random.Random(0)

    def mean(bits):
        items, options = range(2**bits), {"zero_error": True, "base": base}
        runs = (osp.search(items, keys.randrange(2**bits), seed=s, **options) for s in range(120))
        return np.mean([found.queries for found in runs])

    assert (mean(60) - mean(12)) / 48 == pytest.approx(osp.zero_error_rate(base), rel=0.1)


def test_the_rate_of_an_exact_base_is_that_of_its_recursion():
    chain = osp.load("k3-n56")
    assert osp.zero_error_rate(chain) == 3 / math.log2(56)
    assert osp.zero_error_rate(osp.synthesize(chain)) == pytest.approx(3 / math.log2(56))


def test_the_rate_is_that_of_the_simulated_outcomes():
    chain = osp.best_success(2, 40).chain
    chances = (abs(osp.simulate(chain, 7)) ** 2).reshape(2, 40).sum(axis=0)
    assert osp.zero_error_rate(chain) == pytest.approx(2 / (chances @ np.log2(40 * chances)))


def test_bins_overstate_the_rate_only_slightly(monkeypatch):
    base = osp.greedy_algorithm(3, 5001)
    rate = osp.zero_error_rate(base)
    monkeypatch.setattr(zero_error, "MAX_GREEDY_SIZE", 0)
    assert rate < osp.zero_error_rate(base) < rate + 1e-3


@pytest.mark.slow
def test_the_published_rate():
    assert round(osp.zero_error_rate(osp.greedy_algorithm(6, 2**23)), 4) == 0.3232


def test_the_posterior_follows_bayes():
    belief, dense, draws = Posterior(1000), np.ones(1000), np.random.default_rng(0)
    for _ in range(6):
        starts, likelihoods = belief.quantiles(5), draws.random(5)
        before = np.append(0, np.cumsum(dense))[starts] / dense.sum()
        assert before == pytest.approx([0.2, 0.4, 0.6, 0.8], abs=dense.max() / dense.sum())
        belief.update(starts, likelihoods)
        dense *= likelihoods[np.searchsorted(starts, np.arange(1000), side="right")]
        assert belief.likeliest() == pytest.approx((dense.argmax(), dense.max() / dense.sum()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zero_error": False, "seed": 1}, "apply only"),
        ({"zero_error": False, "base": BASES[1]}, "apply only"),
        ({"seed": -1}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"base": "k2-n6"}, "Expected an algorithm"),
        ({"base": osp.load("k2-n7")}, "refutation"),
        ({"base": osp.load("k8-n16777216")}, "up to 1,048,576"),
        ({"base": osp.Algorithm(np.zeros((1, 8)))}, "too little"),
    ],
)
def test_unfit_options_are_refused(options, message):
    with pytest.raises(osp.InputError, match=message):
        osp.search([1, 2, 3], 2, **{"zero_error": True, **options})
