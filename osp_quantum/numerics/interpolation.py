"""Polynomial interpolation at given nodes, and the fast sums that it gives."""

import numpy as np

from osp_quantum.numerics.types import FloatArray

# From REACH half-widths away, this many proxies stand for a group of nodes to about 1e-13.
GROUP = 256
PROXIES = 15
REACH = 4


def chebyshev_nodes(count: int) -> FloatArray:
    """Return the roots of Chebyshev's polynomial of this degree, moved to [0, 1]."""
    return np.asarray(np.sin(np.pi * (np.arange(count) + 0.5) / (2 * count)) ** 2)


def lagrange(nodes: FloatArray, points: FloatArray) -> FloatArray:
    """Return Lagrange's basis polynomials at ``points``, on a last axis, in barycentric form."""
    weights = 1 / np.prod(nodes[:, None] - nodes + np.eye(len(nodes)), axis=1)
    gaps = points[..., None] - nodes
    hits = gaps == 0
    terms = np.where(hits.any(axis=-1, keepdims=True), hits, weights / np.where(hits, 1, gaps))
    return np.asarray(terms / terms.sum(axis=-1, keepdims=True))


class DividedDifferences:
    """The sums over increasing nodes x of weight (f(x) - f(y)) / (x - y), for many y."""

    def __init__(self, nodes: FloatArray, weights: FloatArray, values: FloatArray) -> None:
        ends = range(GROUP, len(nodes), GROUP)
        self._groups = np.split(np.stack([nodes, weights, values]), ends, axis=1)
        self._proxies = []
        for places, shares, heights in self._groups:
            width, unit = places[-1] - places[0], chebyshev_nodes(PROXIES)
            basis = lagrange(unit, (places - places[0]) / width)
            charges = basis.T @ np.column_stack([shares * heights, shares])
            self._proxies.append((places[0] + width * unit, charges))

    def __call__(self, points: FloatArray, own: FloatArray) -> FloatArray:
        """Return the sum for each y in ``points``, where ``own`` is f(y). No y may be a node."""
        sums = np.zeros(len(points))
        for group, (proxies, charges) in zip(self._groups, self._proxies, strict=True):
            nodes, weights, values = group
            near = np.abs(2 * points - nodes[0] - nodes[-1]) < REACH * (nodes[-1] - nodes[0])
            sums[near] += (values - own[near, None]) / (nodes - points[near, None]) @ weights
            moments = 1 / (proxies - points[~near, None]) @ charges
            sums[~near] += moments[:, 0] - own[~near] * moments[:, 1]
        return sums
