"""Tensor trains: vectors too long to store, as one small core for each digit of the index.

Entry (d_0, d_1, ...) of the vector is the product of the matrices ``cores[i][:, d_i, :]``.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.linalg

from osp_quantum.numerics.types import ComplexArray, FloatArray

# Entries of a product that are formed at once. A digit with a large radix is taken in slices.
SLICE = 2**21
# Columns that one round of sketching adds to a basis.
SKETCH = 16


class Operator(Protocol):
    """A linear map that acts on a train core by core, through a bond of its own."""

    def act(self, site: int, carry: ComplexArray, core: ComplexArray) -> Iterable[ComplexArray]:
        """Yield [kept, digit, own bond, train's bond], for consecutive slices of the digit.

        ``carry`` is [kept, own bond, train's bond] on the left of ``core``.
        """


@dataclass(frozen=True)
class OperatorTrain:
    """An operator as cores [left, out, in, right], or [left, digit, right] if it is diagonal."""

    cores: Sequence[ComplexArray]

    def act(self, site: int, carry: ComplexArray, core: ComplexArray) -> Iterator[ComplexArray]:
        """Apply one core."""
        own = self.cores[site]
        joined = np.tensordot(carry, core, (2, 0)).transpose(2, 0, 3, 1)  # in, kept, train, own
        if own.ndim == 4:
            yield np.tensordot(joined, own, ((0, 3), (2, 0))).transpose(0, 2, 3, 1)
        else:
            yield (joined @ own.swapaxes(0, 1)[:, None]).transpose(1, 0, 3, 2)


@dataclass(frozen=True)
class Train:
    """A vector whose cores after the first have orthonormal rows, so the first holds its norm."""

    cores: Sequence[ComplexArray]

    @classmethod
    def product(cls, factors: Iterable[ComplexArray]) -> "Train":
        """Return the product of unit vectors, one for each digit."""
        return cls([factor.reshape(1, -1, 1) for factor in factors])

    @property
    def norm(self) -> float:
        """The Euclidean norm."""
        return float(np.linalg.norm(self.cores[0]))

    def apply(self, operator: Operator, allowance: float) -> tuple["Train", float]:
        """Return the image, and the squared norm of all that truncation discarded.

        Each truncation discards at most ``allowance``. The first sweep applies the operator, and
        measures what it discards as if the operator's bond were orthonormal. The second rounds.
        """
        carry, cores, discarded = np.ones((1, 1, 1), dtype=np.complex128), [], 0.0
        for site, core in enumerate(self.cores):
            basis, carry, lost = _compress(operator.act(site, carry, core), allowance)
            cores.append(basis)
            discarded += lost
        cores[-1] = cores[-1] @ carry[:, 0]
        rounded, lost = _round(cores, allowance)
        return rounded, discarded + lost

    def reversed(self) -> "Train":
        """Return the same entries with the digits in the opposite order."""
        cores, rest = [], np.ones((1, 1), dtype=np.complex128)
        for core in self.cores:
            core = np.tensordot(rest, core, 1)
            basis, rest = np.linalg.qr(core.reshape(-1, core.shape[2]))
            cores.append(basis.reshape(*core.shape[:2], -1).T)
        cores[-1] = np.tensordot(rest.T, cores[-1], 1)
        return Train(cores[::-1])

    def path(self, digits: Sequence[int]) -> tuple[complex, list[FloatArray]]:
        """Return one entry, and at each site the weight of every digit after the earlier ones."""
        row, weights = np.ones(1, dtype=np.complex128), []
        for core, digit in zip(self.cores, digits, strict=True):
            rows = np.tensordot(row, core, 1)
            weights.append(np.sum(np.abs(rows) ** 2, axis=1))
            row = rows[digit]
        return complex(row[0]), weights

    def weight_beside(self, digits: Sequence[int]) -> float:
        """Return the squared norm of all entries but one, summed so that nothing cancels."""
        sites = zip(self.path(digits)[1], digits, strict=True)
        return float(sum(np.delete(weights, digit).sum() for weights, digit in sites))

    def weight_before(self, digits: Sequence[int]) -> float:
        """Return the squared norm of the entries before this one, in the order of the digits."""
        sites = zip(self.path(digits)[1], digits, strict=True)
        return float(sum(weights[:digit].sum() for weights, digit in sites))

    def heaviest(self) -> list[int]:
        """Follow the heaviest digit at each site. That finds an entry with over half the weight."""
        row, digits = np.ones(1, dtype=np.complex128), []
        for core in self.cores:
            rows = np.tensordot(row, core, 1)
            digits.append(int(np.linalg.norm(rows, axis=1).argmax()))
            row = rows[digits[-1]]
        return digits


def slices(radix: int, entries: int) -> list[slice]:
    """Split the values of a digit, each of which takes this many entries."""
    count = max(1, SLICE // entries)
    return [slice(start, start + count) for start in range(0, radix, count)]


def truncate(matrix: ComplexArray, allowance: float) -> tuple[ComplexArray, ComplexArray, float]:
    """Return orthonormal columns U, U* matrix, and the squared norm of what U U* leaves out."""
    if min(matrix.shape) > 2 * SKETCH:
        return _truncate_by_sketches(matrix, allowance)
    wide = matrix.shape[1] > matrix.shape[0]
    square = np.asarray(np.linalg.qr(matrix.T, mode="r")).T if wide else matrix
    try:
        left, values, _ = np.linalg.svd(square, full_matrices=False)
    except np.linalg.LinAlgError:  # The quick driver fails to converge once in a long while.
        left, values, _ = scipy.linalg.svd(square, full_matrices=False, lapack_driver="gesvd")
    rank = _rank(values**2, allowance)
    basis = left[:, :rank]
    return basis, basis.conj().T @ matrix, float(np.sum(values[rank:] ** 2))


def _truncate_by_sketches(
    matrix: ComplexArray, allowance: float
) -> tuple[ComplexArray, ComplexArray, float]:
    """Take the range block by block, from random combinations of what is left of the columns.

    What is left is held in full, so the discarded norm is measured and not estimated.
    """
    rest, random = np.array(matrix, order="C"), np.random.default_rng(0)
    basis, rows = np.zeros((len(rest), 0), dtype=np.complex128), list[ComplexArray]()
    while (left := np.vdot(rest, rest).real) > allowance / 2 or not rows:
        if not (count := min(SKETCH, min(rest.shape) - basis.shape[1])):
            break
        block = np.linalg.qr(rest @ (random.random((rest.shape[1], count)) - (0.5 + 0j)))[0]
        if rows:
            block = np.linalg.qr(block - basis @ (basis.conj().T @ block))[0]
        rows.append(block.conj().T @ rest)
        basis = np.hstack([basis, block])
        scipy.linalg.blas.zgemm(-1, rows[-1].T, block.T, 1, rest.T, overwrite_c=True)
    # Only the last blocks can hold directions that are not needed. They span few orders of
    # magnitude, so their Gram matrix sorts them well enough.
    last, count = np.concatenate(rows[-2:]), sum(map(len, rows[-2:]))
    turn = np.linalg.eigh(last @ last.conj().T)[1][:, ::-1]
    last, basis[:, -count:] = turn.conj().T @ last, basis[:, -count:] @ turn
    weights = np.sum(last.real**2 + last.imag**2, axis=1)
    rank = _rank(weights, allowance - left)
    kept = np.concatenate([*rows[:-2], last[:rank]])
    return basis[:, : len(kept)], kept, float(left + weights[rank:].sum())


def _rank(weights: FloatArray, allowance: float) -> int:
    """Return how many leading weights to keep, at least one, so that the rest is allowed."""
    return max(1, int(np.count_nonzero(np.cumsum(weights[::-1]) > allowance)))


def _compress(
    slices: Iterable[ComplexArray], allowance: float
) -> tuple[ComplexArray, ComplexArray, float]:
    """Split what an operator yields into an orthonormal core and the next carry."""
    bases, rests, discarded = [], [], 0.0
    for part in slices:
        matrix = part.reshape(part.shape[0] * part.shape[1], -1)
        # Columns that together weigh next to nothing are left out before they cost anything.
        weights = np.sum(matrix.real**2 + matrix.imag**2, axis=0)
        order = np.argsort(-weights)
        used, unused = np.split(order, [_rank(weights[order], allowance / 4)])
        discarded += weights[unused].sum()
        basis, short, lost = truncate(matrix[:, used], allowance)
        rests.append(np.zeros((len(short), matrix.shape[1]), dtype=np.complex128))
        rests[-1][:, used] = short
        bases.append(basis.reshape(*part.shape[:2], -1))
        discarded += lost
    core, rest = bases[0], rests[0]
    if len(bases) > 1:
        mixing, rest, lost = truncate(np.concatenate(rests), allowance)
        shares = np.split(mixing, np.cumsum([len(one) for one in rests[:-1]]))
        core = np.concatenate([a @ b for a, b in zip(bases, shares, strict=True)], axis=1)
        discarded += lost
    return core, rest.reshape(-1, *part.shape[2:]), discarded


def _round(cores: list[ComplexArray], allowance: float) -> tuple[Train, float]:
    """Truncate from the right a train whose cores before the last have orthonormal columns."""
    discarded = 0.0
    for site in range(len(cores) - 1, 0, -1):
        core = cores[site]
        basis, rest, lost = truncate(core.reshape(len(core), -1).T, allowance)
        cores[site] = basis.T.reshape(-1, *core.shape[1:])
        cores[site - 1] = cores[site - 1] @ rest.T
        discarded += lost
    return Train(cores), discarded
