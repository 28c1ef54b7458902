"""Semidefinite matrix variables for cvxpy, whole or split by a mirror symmetry."""

import cvxpy as cp
import numpy as np
import scipy.sparse


def block_orders(size: int, *, mirrored: bool) -> tuple[int, ...]:
    """Return the orders of the variables that ``semidefinite_entries`` makes."""
    return ((size + 1) // 2, size // 2) if mirrored else (size,)


def semidefinite_entries(size: int, *, mirrored: bool) -> cp.Expression:
    """Return the N^2 entries, row by row, of a new positive semidefinite matrix variable X.

    A mirrored X commutes with the counteridentity J. It is V A V^T + W B W^T with A and B
    semidefinite, where the columns of V and W are orthonormal bases of J's two eigenspaces.
    """
    if not mirrored:
        whole: cp.Expression = cp.Variable((size, size), PSD=True).flatten(order="C")
        return whole
    even, odd = (
        scipy.sparse.kron(basis, basis, format="csr")
        @ semidefinite_entries(basis.shape[1], mirrored=False)
        for basis in _mirror_bases(size)
    )
    entries: cp.Expression = even + odd
    return entries


def _mirror_bases(size: int) -> list[scipy.sparse.csr_array]:
    """Return the bases (e_i + J e_i) and (e_i - J e_i), normalised."""
    bases = []
    for sign, order in zip((1, -1), block_orders(size, mirrored=True), strict=True):
        half = scipy.sparse.eye_array(size, order, format="csr")
        basis = half + sign * half[::-1]
        bases.append(basis @ scipy.sparse.diags_array(1 / np.sqrt(basis.power(2).sum(axis=0))))
    return bases
