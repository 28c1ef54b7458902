"""The figure of success against N, and the points that it ships with."""

import numpy as np
import pytest

import osp_quantum as osp
from osp_quantum.plots.success import adversary_bound
from osp_quantum.synthesis.greedy import greedy_success


@pytest.fixture(scope="module")
def lines():
    """For each k from 1: the proved points, the greedy curve and the bound."""
    drawn = [line.get_xydata() for line in osp.plot_success().axes[0].lines][:-2]
    return list(zip(drawn[::3], drawn[1::3], drawn[2::3], strict=True))


def test_the_points_are_what_the_solver_proves(lines):
    for queries, (proved, greedy, _) in enumerate(lines[:3], start=1):
        best = osp.best_success(queries, int(proved[3, 0]))
        assert (proved[3, 1], greedy[3, 1]) == pytest.approx((best.lower, best.greedy), abs=1e-6)
    size, value = lines[-1][1][-1]
    assert value == pytest.approx(greedy_success(len(lines), int(size)), abs=1e-6)


def test_each_curve_falls_from_one_between_the_greedy_algorithm_and_the_bound(lines):
    assert len(lines) == 6
    for queries, (proved, greedy, _) in enumerate(lines, start=1):
        sizes, values = proved.T
        assert values[0] == 1 and np.all(np.diff(values) < 0)
        assert np.all((greedy[:, 1] - 1e-6 <= values) & (values <= adversary_bound(queries, sizes)))


def test_the_bound_is_that_of_the_formula():
    error = 1 - adversary_bound(1, np.array([1000.0]))[0]
    harmonic = np.sum(1 / np.arange(1, 1001))
    assert (1 - 2 * np.sqrt(error * (1 - error))) * (harmonic - 1) / np.pi == pytest.approx(1)
