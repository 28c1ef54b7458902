"""The state vector over Z/2N, evolved by FFTs.

The uniform state has psi[x + N] = psi[x]. Every query flips the sign in that relation, and every
Fourier multiplier keeps it, whatever its phases. So only x < N is stored, and each transform over
Z/2N is a transform of length N: the other half of its output is zero.
"""

from collections import deque
from collections.abc import Iterator

import ducc0
import numpy as np

from osp_quantum.errors import WHERE_FROM, InputError
from osp_quantum.limits import check_expandable, check_memory, whole_number
from osp_quantum.simulation.oracle import PhaseOracle
from osp_quantum.synthesis import as_algorithm
from osp_quantum.values import Algorithm, Chain, ComplexArray, Refutation

Source = Algorithm | Chain

# ducc0's code for every core that the process may use, or OMP_NUM_THREADS of them.
ALL_CORES = 0
# For each item and query: two phases and one complex multiplier.
BYTES_PER_STEP = 32
# For each item of a run: the state, its probabilities and the work space of a Bluestein FFT.
BYTES_PER_RUN = 160


class Simulator:
    """Applies an algorithm's U_1..U_k, with a query before each, to a batch of states."""

    def __init__(self, algorithm: Algorithm, *, threads: int = ALL_CORES) -> None:
        self.size = algorithm.size
        self._threads = threads
        self._multipliers = [
            np.exp(1j * phases[step % 2 :: 2]) for step, phases in enumerate(algorithm.phases, 1)
        ]
        self._untwist = np.exp(1j * np.pi / self.size * np.arange(self.size))
        self._twist = self._untwist.conj()

    def evolve(self, oracle: PhaseOracle) -> Iterator[ComplexArray]:
        """Yield sqrt(2) psi_t[x] for x < N, a row for each run, for t = 0..k.

        The same array is yielded each time, and the next step overwrites it.
        """
        amplitudes = np.full((oracle.runs, self.size), self.size**-0.5, dtype=np.complex128)
        yield amplitudes
        for step, multiplier in enumerate(self._multipliers, 1):
            oracle.query(amplitudes)
            if step % 2:  # The odd frequencies of Z/2N lie half a step above those of Z/N.
                amplitudes *= self._twist
            self._transform(amplitudes, forward=True)
            amplitudes *= multiplier
            self._transform(amplitudes, forward=False)
            if step % 2:
                amplitudes *= self._untwist
            yield amplitudes

    def run(self, oracle: PhaseOracle) -> ComplexArray:
        """Return the last of the arrays that ``evolve`` yields."""
        return deque(self.evolve(oracle), maxlen=1)[0]

    def _transform(self, rows: ComplexArray, *, forward: bool) -> None:
        scaling = 0 if forward else 2  # None, or 1/N.
        ducc0.fft.c2c(
            rows, axes=(1,), forward=forward, inorm=scaling, out=rows, nthreads=self._threads
        )


def check_source(source: object) -> Source:
    """Return ``source`` if it can be simulated, and refuse it otherwise. Nothing is synthesised."""
    if isinstance(source, Refutation):
        raise InputError(
            f"This is a refutation of k = {source.queries}, N = {source.size:,}, so there is no "
            "algorithm to simulate. Check it with `osp certify`."
        )
    if not isinstance(source, Algorithm | Chain):
        raise InputError(
            f"Expected an Algorithm or a Chain, not {type(source).__name__}. {WHERE_FROM}"
        )
    check_expandable(source.size)
    check_memory(
        source.size * (source.queries * BYTES_PER_STEP + BYTES_PER_RUN),
        f"Simulating N = {source.size:,}",
        "Use a smaller algorithm, recursively if the list is long.",
    )
    return source


def simulate(source: Source, target: int) -> ComplexArray:
    """Return the 2N amplitudes of U_k G_j ... U_1 G_j |uniform> for j = ``target``."""
    simulator, oracle = _set_up(source, target)
    return _unfold(simulator.run(oracle)[0], oracle.queries)


def simulate_steps(source: Source, target: int) -> Iterator[ComplexArray]:
    """Return the states psi_0..psi_k one by one: the uniform state, then the one after each U_t."""
    simulator, oracle = _set_up(source, target)
    return (_unfold(rows[0], oracle.queries) for rows in simulator.evolve(oracle))


def _set_up(source: Source, target: int) -> tuple[Simulator, PhaseOracle]:
    size = check_source(source).size
    target = whole_number(target, "The target", 0, size - 1)
    return Simulator(as_algorithm(source)), PhaseOracle(np.arange(size)[None] < target)


def _unfold(amplitudes: ComplexArray, queries: int) -> ComplexArray:
    return np.asarray(np.concatenate([amplitudes, (-1) ** queries * amplitudes]) / np.sqrt(2))
