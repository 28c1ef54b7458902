"""The iterate of the interior-point method, kept in a file so that a solve can be resumed."""

import os
from pathlib import Path

import numpy as np

from osp_quantum.errors import InputError
from osp_quantum.files.arrays import read_npz
from osp_quantum.files.writing import atomic_write
from osp_quantum.solver.interior.program import Iterate

VERSION = 1
NAMES = ("osp_checkpoint", "levels", "margin", "steps", "angles", "slacks", "weights")
# From this N on, the method runs long enough to be worth a checkpoint unasked.
LONG_SOLVE = 1500


def checkpoint_beside(output: Path | None, queries: int, size: int) -> Path | None:
    """Return where a long solve keeps its iterate if nobody says: beside its output, if it can."""
    folder = output.parent if output and not output.is_char_device() else Path()
    wanted = size >= LONG_SOLVE and os.access(folder, os.W_OK)
    return folder / f"k{queries}-n{size}.checkpoint" if wanted else None


def save_iterate(iterate: Iterate, path: str | os.PathLike[str]) -> None:
    """Replace the checkpoint by this iterate."""
    arrays = {name: getattr(iterate, name) for name in NAMES[1:]}
    with atomic_write(path) as stream:
        np.savez(stream, osp_checkpoint=VERSION, **arrays)


def load_iterate(path: str | os.PathLike[str], queries: int, size: int) -> Iterate | None:
    """Return the iterate in a checkpoint for (k, N), or None if there is no such file."""
    if not Path(path).exists():
        return None
    advice = "Delete it, or name another checkpoint file."
    try:
        version, levels, margin, steps, angles, slacks, weights = read_npz(path, NAMES)
    except InputError as error:
        raise InputError(f"{error} It is no checkpoint of a solve. {advice}") from error
    if version.shape or version != VERSION:
        raise InputError(f"{path} is a checkpoint of a newer format version. {advice}")
    if levels.shape != (queries - 2, size - 1):
        raise InputError(f"{path} is a checkpoint for another k or N. {advice}")
    whole = (
        margin.shape == ()
        and steps.ndim == 1
        and steps.shape == angles.shape == slacks.shape == weights.shape
        and np.array_equal(np.unique(steps), np.arange(1, queries))
        and np.all(np.diff(4 * steps + angles) >= 0)
        and min(slacks.min(), weights.min()) > 0
    )
    if not whole:
        raise InputError(f"{path} is a damaged checkpoint. {advice}")
    return Iterate(levels, float(margin), steps.astype(np.int64), angles, slacks, weights)
