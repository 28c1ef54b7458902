"""The phase oracle: the simulator's only way to the target."""

import numpy as np
from numpy.typing import NDArray

from osp_quantum.values import ComplexArray

BoolArray = NDArray[np.bool_]


class PhaseOracle:
    """G_j for a batch of runs, counting its calls.

    ``before[run, x]`` says that f_j(x) = -1 in that run: position x lies before the target.
    """

    def __init__(self, before: BoolArray) -> None:
        self._before = before
        self.runs = len(before)
        self.queries = 0

    def query(self, amplitudes: ComplexArray) -> None:
        """Multiply the amplitudes of x = 0..N-1 by f_j(x), in place."""
        np.negative(amplitudes, out=amplitudes, where=self._before)
        self.queries += 1
