"""The discrete Fourier transform of a tensor train, for any radices.

Write x = X B + y and p = P A + q, where A B = N. The transform is one of length A on X, one of
length B on y, and between them the twiddle exp(-2 pi i u v), with u = q / A and v = y / B.
Both are below 1, so it is a very smooth function of v, so its values at a few nodes serve as the
bond (Chen and Lindsey, arXiv:2404.03182). Taking out exp(-i pi v) halves its bandwidth.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from osp_quantum.numerics.interpolation import chebyshev_nodes, lagrange
from osp_quantum.numerics.trains import slices
from osp_quantum.numerics.types import ComplexArray, FloatArray

NODES = 13
# What interpolation leaves of exp(i pi x / 2) on [-1, 1], at each digit.
INTERPOLATION_ERROR = 2 * (np.pi / 4) ** NODES / math.factorial(NODES)


class TrainFourier:
    """Takes x, most significant digit first, to p, least significant digit first.

    The kernel is exp(-2 pi i (p + shift) x / N) / sqrt(N). The ``inverse`` has the conjugate
    kernel, and takes p, most significant digit first, to x.
    """

    def __init__(self, radices: Sequence[int], shift: float, *, inverse: bool = False) -> None:
        self._sign = 1j if inverse else -1j
        self._weights: list[ComplexArray] = []
        self._twiddles: list[ComplexArray] = []
        before, rest = None, math.prod(radices)
        for radix in radices:
            rest //= radix
            nodes = _nodes(rest, shift if inverse else 0)
            points = (np.arange(radix)[:, None] + nodes) / radix
            if before is None:
                weights = self._turn(points * (0 if inverse else shift))[..., None]
            else:
                weights = lagrange(before, points) * self._turn((points[..., None] - before) / 2)
            self._weights.append(weights)
            self._twiddles.append(self._turn(np.outer(np.arange(radix), nodes) / radix))
            before = nodes

    def act(self, site: int, carry: ComplexArray, core: ComplexArray) -> Iterator[ComplexArray]:
        """Transform one digit."""
        weights = self._weights[site]  # digit, own bond after, own bond before
        image = np.empty((*weights.shape[:2], len(carry), core.shape[2]), dtype=np.complex128)
        for part in slices(len(image), carry.shape[1] * image[0, 0].size):
            joined = np.tensordot(carry, core[:, part], (2, 0)).transpose(2, 1, 0, 3)
            rows = joined.reshape(*joined.shape[:2], -1)
            image[part] = (weights[part] @ rows).reshape(-1, *image.shape[1:])
        transform = np.fft.ifft if self._sign == 1j else np.fft.fft
        transform(image, axis=0, norm="ortho", out=image)
        image *= self._twiddles[site][:, :, None, None]
        for part in slices(len(image), image[0].size):
            yield image[part].transpose(2, 0, 1, 3)

    def _turn(self, turns: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(2 * np.pi * self._sign * turns))


def _nodes(count: int, offset: float) -> FloatArray:
    """Return the ``count`` values of v where they are few, and else Chebyshev's nodes."""
    if count <= NODES:
        return (np.arange(count) + offset) / count
    return chebyshev_nodes(NODES)
