"""Multiplying a tensor train by phases that are mostly smooth, away from both ends of the index.

The leading digits of the index name a cell. Where a polynomial resolves the function on a cell, its
values at a few nodes serve as the bond. Any other cell stays open, with a bond index of its own,
and is looked at again one digit further on. What counts as resolved depends on the weight of the
vector in the cell, which the sweep has at hand.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from osp_quantum.numerics.interpolation import lagrange
from osp_quantum.numerics.trains import slices
from osp_quantum.numerics.types import ComplexArray, FloatArray, WholeArray, whole_type

NODES = 10
# A cell up to this long is checked at every entry, and a longer one between its nodes.
SHORT_CELL = 64
MAX_OPEN_CELLS = 768
# How far a function of modulus 1 can be from its interpolant.
WORST_MISS = 4.0


class TooRough(Exception):
    """More cells stay open than a bond can hold."""


class TrainDiagonal:
    """One multiplication by ``function`` of the index, whose most significant digit comes first.

    A cell is closed when interpolation adds a squared error of at most ``allowance``, and ``error``
    sums those. With ``exhaustive``, every entry of the function is looked at.
    """

    def __init__(
        self,
        function: Callable[[WholeArray], ComplexArray],
        radices: Sequence[int],
        allowance: float,
        *,
        exhaustive: bool = False,
    ) -> None:
        self._function, self._allowance, self._exhaustive = function, allowance, exhaustive
        self._size = self._length = math.prod(radices)
        self._starts: WholeArray = np.zeros(1, dtype=whole_type(2 * self._length))
        self._nodes = np.zeros(0)
        self.error = 0.0

    def act(self, site: int, carry: ComplexArray, core: ComplexArray) -> Iterator[ComplexArray]:
        """Apply one digit. The bond lists the nodes, and then the open cells."""
        radix, smooth = core.shape[1], len(self._nodes)
        self._length //= radix
        offsets = _offsets(self._length, self._starts.dtype)
        nodes = offsets.astype(np.float64) / float(self._length)
        starts = self._starts + np.arange(radix).astype(offsets.dtype)[:, None] * self._length

        # Row (digit, bond) holds what that bond index gives the nodes of the next one.
        table = np.empty((radix, carry.shape[1], len(nodes)), dtype=np.complex128)
        if smooth:
            points = (np.arange(radix)[:, None] + nodes) / radix
            table[:, :smooth] = lagrange(self._nodes, points).swapaxes(1, 2)
        table[:, smooth:], misses = self._fit(starts, offsets, nodes)
        cells = carry[:, smooth:].swapaxes(0, 1)
        grams = cells.conj().swapaxes(1, 2) @ cells
        squares = (core.conj().swapaxes(0, 1) @ core.transpose(1, 2, 0)).reshape(radix, -1)
        errors = (squares @ grams.reshape(-1, squares.shape[1]).T).real * misses**2
        digits, parents = np.nonzero(errors > self._allowance)
        if len(digits) > MAX_OPEN_CELLS:
            raise TooRough
        table[digits, smooth + parents] = errors[digits, parents] = 0
        self.error += float(np.abs(errors).sum())
        self._starts, self._nodes = starts[digits, parents], nodes

        bond = len(nodes) + len(digits)
        for part in slices(radix, len(carry) * max(bond, carry.shape[1]) * core.shape[2]):
            joined = np.tensordot(carry, core[:, part], (2, 0)).transpose(0, 2, 1, 3)
            image = np.zeros((*joined.shape[:2], bond, core.shape[2]), dtype=np.complex128)
            image[:, :, : len(nodes)] = table[part].swapaxes(1, 2) @ joined
            here = np.flatnonzero((digits >= part.start) & (digits < part.stop))
            places = digits[here] - part.start
            image[:, places, len(nodes) + here] = joined[:, places, smooth + parents[here]]
            yield image

    def _fit(
        self, starts: WholeArray, offsets: WholeArray, nodes: FloatArray
    ) -> tuple[ComplexArray, FloatArray]:
        """Return the function at the nodes of each cell, and the most that interpolation misses."""
        values = self._function(starts[..., None] + offsets)
        if self._length <= NODES:
            return values, np.zeros(starts.shape)
        if self._exhaustive or self._length <= SHORT_CELL:
            probes = np.arange(self._length).astype(offsets.dtype)
        else:
            probes = (offsets[1:] + offsets[:-1])[::2] // 2
        basis = lagrange(nodes, probes.astype(np.float64) / float(self._length))
        misses = self._function(starts[..., None] + probes) - values @ basis.T
        # At the two ends the function may do anything on scales far below the nodes' spacing.
        at_end = (starts == 0) | (starts == self._size - self._length)
        unseen = at_end.astype(bool) & (len(probes) < self._length)
        return values, np.where(unseen, WORST_MISS, np.abs(misses).max(axis=-1))


def _offsets(length: int, kind: np.dtype) -> WholeArray:
    """Return distinct whole nodes in 0..length-1 that crowd towards both ends, as Chebyshev's."""
    if length <= NODES:
        return np.arange(length).astype(kind)
    shares = np.sin(np.pi * np.arange(NODES) / (2 * NODES - 2)) ** 2
    spare = length - NODES
    return np.array([i + (round(s * 2**40) * spare >> 40) for i, s in enumerate(shares)], kind)
