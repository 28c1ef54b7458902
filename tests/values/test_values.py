import numpy as np
import pytest

import osp_quantum as osp


@pytest.mark.parametrize("name", ["k3-n56", "k6-n65536"])
def test_values_are_the_sums_of_the_coefficients(name):
    chain = osp.load(name)
    angles = np.array([0, 1e-4, -0.3, 2, np.pi, 7])
    cosines = np.cos(np.outer(angles, np.arange(chain.size)))
    for step in range(chain.queries + 1):
        direct = 2 * cosines @ chain.coefficients(step) - 1
        np.testing.assert_allclose(chain.evaluate(step, angles), direct, rtol=1e-7, atol=1e-8)


def test_a_mixture_has_values_but_no_coefficients_at_any_size():
    chain = osp.load("k8-n16777216")
    node = 6 * np.pi / chain.size
    assert chain.evaluate(2, node) == pytest.approx(chain.evaluate(1, node), rel=1e-9)
    with pytest.raises(osp.InputError, match="past the limit"):
        chain.coefficients(1)


@pytest.mark.parametrize(
    "phases", [np.zeros(4), np.zeros((2, 5)), np.zeros((0, 4)), [[0, 0, 0, np.nan]], [[1j] * 4]]
)
def test_malformed_phases_are_refused(phases):
    with pytest.raises(osp.InputError, match="phases must"):
        osp.Algorithm(phases)


def test_an_algorithm_is_frozen_and_keeps_dense_matrices_small():
    algorithm = osp.Algorithm(np.zeros((1, 10_000)))
    with pytest.raises(ValueError, match="read-only"):
        algorithm.phases[0, 0] = 1
    with pytest.raises(osp.InputError, match="dense unitary"):
        algorithm.unitary(1)


def test_a_no_is_false():
    assert osp.solve(2, 6) and not osp.solve(2, 7) and not osp.solve(2, 7, method="mixture")
    assert osp.verify(osp.load("k2-n6")) and not osp.verify(osp.Algorithm(np.zeros((2, 12))))


def test_points_of_the_circle_are_not_taken_for_angles():
    with pytest.raises(osp.InputError, match="theta, not z"):
        osp.load("k2-n6").evaluate(1, np.exp(0.5j))
