"""The atoms of a running refutation, kept in a file so that it can be resumed."""

import os
from dataclasses import fields
from pathlib import Path

import numpy as np

from osp_quantum.errors import InputError
from osp_quantum.files.arrays import read_npz
from osp_quantum.files.writing import atomic_write
from osp_quantum.solver.atoms.program import Atoms, row_length

VERSION = 1
MARK = "osp_atoms"
NAMES = tuple(field.name for field in fields(Atoms))


def save_atoms(atoms: Atoms, path: str | os.PathLike[str]) -> None:
    """Replace the checkpoint by these atoms."""
    arrays = {name: getattr(atoms, name) for name in NAMES}
    # The padding is left out, since its length may differ on the machine that resumes.
    arrays["levels"] = atoms.levels[:, : atoms.size // 2 + 1]
    with atomic_write(path) as stream:
        np.savez(stream, osp_atoms=VERSION, **arrays)


def holds_atoms(path: str | os.PathLike[str]) -> bool:
    """Return whether a file is a checkpoint of this method."""
    try:
        read_npz(path, (MARK,))
    except InputError:
        return False
    return True


def load_atoms(path: str | os.PathLike[str], queries: int, size: int) -> Atoms | None:
    """Return the atoms in a checkpoint for (k, N), or None if there is no such file."""
    if not Path(path).exists():
        return None
    advice = "Delete it, or name another checkpoint file."
    try:
        version, *arrays = read_npz(path, (MARK, *NAMES))
    except InputError as error:
        raise InputError(f"{error} It is no checkpoint of the atoms method. {advice}") from error
    stored, levels, margin, counts, places, weights, barrier, steps = arrays
    if version.shape or version != VERSION:
        raise InputError(f"{path} is a checkpoint of a newer format version. {advice}")
    if stored.shape or stored != size or levels.shape != (queries, size // 2 + 1):
        raise InputError(f"{path} is a checkpoint for another k or N. {advice}")
    whole = (
        margin.shape == barrier.shape == steps.shape == ()
        and counts.shape == (queries - 1,)
        and np.array_equal(counts, np.rint(counts))
        and places.shape == weights.shape == (counts.sum(),)
        and min(counts.min(), barrier, steps + 1) > 0
        and weights.min() > 0
        and 0 <= places.min() <= places.max() <= size
    )
    if not whole:
        raise InputError(f"{path} is a damaged checkpoint. {advice}")
    levels = np.pad(levels, ((0, 0), (0, row_length(size) - levels.shape[1])))
    split = counts.astype(np.int64)
    return Atoms(size, levels, float(margin), split, places, weights, float(barrier), int(steps))
