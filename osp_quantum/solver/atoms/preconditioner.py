"""An approximate inverse of the normal matrix, which costs far less than a product with it.

Pass the even levels through the Hilbert transform that also shifts them on to the even nodes. Then,
up to a rotation that a sum of squares does not see, Q_t at an atom is u cos(pi x/2) - v sin(pi x/2)
in the values of its own period. So the normal matrix is nearly one tridiagonal block a period.
"""

import numpy as np
import scipy  # Its ndimage loads on first use.
import scipy.fft

from osp_quantum.solver.atoms.program import Atoms, NodeProgram
from osp_quantum.values import FloatArray

# The weights are smoothed over this many periods, since an atom reaches past its own.
SMOOTHING = 0.7
# The blocks hold only where the weights vary slowly, so they are kept this far from singular.
LOOSENESS = 0.02


def by_period(program: NodeProgram, atoms: Atoms, values: FloatArray) -> FloatArray:
    """Share a number for each atom among the even nodes near it: a row for each q_t."""
    length, rows = program.means.shape[1], []
    for places, part in zip(atoms.split(atoms.places), atoms.split(values), strict=True):
        left = (places / 2).astype(np.int64)
        share = part * (places / 2 - left)
        rows.append(np.bincount(left, part - share, length) + np.bincount(left + 1, share, length))
    return np.asarray(scipy.ndimage.gaussian_filter1d(np.array(rows), SMOOTHING))


class Preconditioner:
    """For the sum of ``on_values`` q^2 + ``on_slopes`` q'^2, with each level's mean held fixed."""

    def __init__(
        self, program: NodeProgram, atoms: Atoms, on_values: FloatArray, on_slopes: FloatArray
    ) -> None:
        profile = program.profile(atoms)
        first, second = on_values / profile**2, on_slopes * (np.pi / 2 / profile) ** 2
        cosine, sine = np.cos(np.pi / 2 * atoms.places), np.sin(np.pi / 2 * atoms.places)
        odd = by_period(program, atoms, first * cosine**2 + second * sine**2)
        even = by_period(program, atoms, first * sine**2 + second * cosine**2)
        diagonal = odd[:-1] + odd[1:]
        diagonal[1::2] = (even[:-1] + even[1:])[1::2]
        # Where no atom is near, nothing is known: leave those nodes to the iteration.
        diagonal = np.where(diagonal > 0, diagonal, np.inf)
        roots = np.sqrt(diagonal)
        couplings = by_period(program, atoms, (second - first) * cosine * sine)[1:-1]
        couplings *= (1 - LOOSENESS) / (roots[:-1] * roots[1:])
        self._pivots = np.ones_like(diagonal)
        for index, coupling in enumerate(couplings):
            self._pivots[index + 1] -= coupling**2 / self._pivots[index]
        self._multipliers = couplings / self._pivots[:-1]

        self._means = program.means[1:-1]
        diagonal[1::2, :-1] = (diagonal[1::2, :-1] + diagonal[1::2, 1:]) / 2
        self._scales = (self._means > 0) / np.sqrt(diagonal)
        units = np.eye(len(diagonal))[:, :, None]
        self._responses = np.array([self._solve(unit * self._means) for unit in units])
        self._inverse = np.linalg.inv(np.sum(self._responses * self._means, axis=2))

    def apply(self, residual: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the residual less what the means' multipliers take up, and the step for it."""
        step = self._solve(residual)
        multipliers = self._inverse @ np.einsum("ln,ln->l", step, self._means)
        step -= np.tensordot(multipliers, self._responses, 1)
        return residual - multipliers[:, None] * self._means, step

    def _solve(self, residual: FloatArray) -> FloatArray:
        rows = residual * self._scales
        spectra = scipy.fft.dct(rows[1::2], 4, norm="ortho")
        rows[1::2] = np.roll(scipy.fft.dst(spectra, 2, norm="ortho"), 1, axis=1)
        for index, multiplier in enumerate(self._multipliers):
            rows[index + 1] -= multiplier * rows[index]
        rows /= self._pivots
        for index, multiplier in reversed(list(enumerate(self._multipliers))):
            rows[index] -= multiplier * rows[index + 1]
        spectra = scipy.fft.idst(np.roll(rows[1::2], -1, axis=1), 2, norm="ortho")
        rows[1::2] = scipy.fft.dct(spectra, 4, norm="ortho")
        return np.asarray(rows * self._scales)
