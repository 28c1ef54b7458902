"""The recursion: each level finds the sublist that holds the target, and the next searches it.

With bases N_1..N_L, level l splits its part of the list into N_l sublists of N_{l+1} ... N_L
positions and queries the rightmost position of each. Positions past the end of a shorter list
lie after every target, so they answer +1.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osp_quantum.simulation.levels import Level
from osp_quantum.simulation.oracle import BoolArray
from osp_quantum.values import FloatArray, IntArray

# int64, or Python integers for lists too long for that.
Positions = NDArray[Any]
Comparison = Callable[[slice, Positions], BoolArray]
"""f_j for a slice of the runs: given a row of positions for each, says which lie before j."""

# Oracle values tabulated at once.
TABLE = 2**20


@dataclass(frozen=True)
class Runs:
    """What came of each run. ``found`` is -1 where a level measured no position at all."""

    found: Positions
    failure: FloatArray
    state_error: FloatArray
    queries: IntArray


def position_type(bases: Sequence[int]) -> type:
    """Return the array type that holds every position of a recursion on these bases."""
    return np.int64 if math.prod(bases) < 2**63 else object


def strides(bases: Sequence[int]) -> list[int]:
    """Return the length of the sublists at each level."""
    return [math.prod(bases[level + 1 :]) for level in range(len(bases))]


def recurse(levels: Sequence[Level], is_before: Comparison, runs: int) -> Runs:
    """Carry ``runs`` searches through the levels, each going on from what it measured."""
    bases = [level.size for level in levels]
    offsets: Positions = np.zeros(runs, dtype=position_type(bases))
    lost = np.zeros(runs, dtype=bool)
    failure, state_error = np.zeros(runs), np.zeros(runs)
    queries = np.zeros(runs, dtype=np.int64)
    for level, stride in zip(levels, strides(bases), strict=True):
        rightmost = np.arange(1, level.size + 1).astype(offsets.dtype) * stride - 1
        batch = max(1, TABLE // level.size)
        parts = (slice(start, start + batch) for start in range(0, runs, batch))
        outcomes = np.concatenate(
            [level.measure(is_before(part, offsets[part, None] + rightmost)) for part in parts]
        )
        lost |= outcomes["measured"] == level.size
        offsets += (outcomes["measured"] % level.size).astype(offsets.dtype) * stride
        failure += (1 - failure) * outcomes["miss"]
        state_error = np.maximum(state_error, outcomes["state_error"])
        queries += outcomes["queries"]
    offsets[lost] = -1
    return Runs(offsets, np.minimum(failure, 1), state_error, queries)
