"""The states of a run, as arrays."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from osp_quantum.backends.arrays import ArrayBackend
from osp_quantum.limits import whole_number
from osp_quantum.synthesis import Source, as_algorithm, check_source
from osp_quantum.values import ComplexArray, Oracle


def simulate(source: Source, target: int) -> ComplexArray:
    """Return the 2N amplitudes of U_k G_j ... U_1 G_j |uniform> for j = ``target``."""
    return deque(simulate_steps(source, target), maxlen=1)[0]


def simulate_steps(source: Source, target: int) -> Iterator[ComplexArray]:
    """Return the states psi_0..psi_k one by one: the uniform state, then the one after each U_t."""
    backend, size = ArrayBackend(), check_source(source).size
    backend.estimate(source.queries, size, None)
    oracle = Oracle(size, whole_number(target, "The target", 0, size - 1))
    return (
        np.concatenate([half, (-1) ** oracle.queries * half]) / np.sqrt(2)
        for (half,) in backend.prepare(as_algorithm(source)).evolve([oracle])
    )
