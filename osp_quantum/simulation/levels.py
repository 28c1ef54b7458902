"""One level of the recursion: a base algorithm, run against a batch of oracles and measured.

The list is sorted, so an oracle is fixed by its *cut*: the number of positions before the target.
The right outcome is the cut modulo N. A cut of N, which arises only after an earlier level has
gone wrong, is the oracle of target 0 up to a global sign.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from osp_quantum.simulation.oracle import BoolArray, PhaseOracle
from osp_quantum.simulation.simulator import ALL_CORES, Simulator
from osp_quantum.values import Algorithm, FloatArray, IntArray

if TYPE_CHECKING:
    from osp_quantum.simulation.aer import AerRunner

# Amplitudes evolved at once: enough rows for SIMD, few enough to stay in the cache.
BATCH = 2**16

OUTCOME = np.dtype(
    [
        ("measured", np.int64),  # N stands for a code that names no position.
        ("miss", np.float64),  # The chance of any outcome but the right one.
        ("state_error", np.float64),  # The distance from the ideal final state, if known.
        ("queries", np.int64),
    ]
)
Outcomes = NDArray[np.void]


class Level(Protocol):
    """What the recursion needs of a back end."""

    size: int

    def measure(self, before: BoolArray) -> Outcomes:
        """Run the algorithm once for each row of oracle values; return an OUTCOME for each."""


class ExactLevel(ABC):
    """Measures the likeliest outcome, and simulates each distinct oracle only once."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._known = np.zeros(size + 1, dtype=bool)
        self._outcomes = np.zeros(size + 1, dtype=OUTCOME)

    def measure(self, before: BoolArray) -> Outcomes:
        cuts = _count_cuts(before)
        distinct, rows = np.unique(cuts, return_index=True)
        rows = rows[~self._known[distinct]]
        batch = max(1, BATCH // self.size)
        for start in range(0, len(rows), batch):
            chosen = rows[start : start + batch]
            self._outcomes[cuts[chosen]] = self._simulate(before[chosen], cuts[chosen] % self.size)
            self._known[cuts[chosen]] = True
        return self._outcomes[cuts]

    @abstractmethod
    def _simulate(self, before: BoolArray, answers: IntArray) -> Outcomes:
        """Run these oracles, and score each run against its right answer."""


class ArrayLevel(ExactLevel):
    """A level on the FFT simulator."""

    def __init__(self, algorithm: Algorithm, *, threads: int = ALL_CORES) -> None:
        super().__init__(algorithm.size)
        self._simulator = Simulator(algorithm, threads=threads)

    def _simulate(self, before: BoolArray, answers: IntArray) -> Outcomes:
        oracle = PhaseOracle(before)
        amplitudes = self._simulator.run(oracle)
        outcomes = _score(amplitudes.real**2 + amplitudes.imag**2, answers)
        hits = amplitudes[np.arange(len(answers)), answers]
        outcomes["state_error"] = np.sqrt(outcomes["miss"] + np.abs(hits - 1) ** 2)
        outcomes["queries"] = oracle.queries
        return outcomes


class AerLevel(ExactLevel):
    """A level on Aer, from the exact probabilities of the gate-level circuit."""

    def __init__(self, algorithm: Algorithm) -> None:
        super().__init__(algorithm.size)
        self._runner = _aer_runner(algorithm, 0.0, None)

    def _simulate(self, before: BoolArray, answers: IntArray) -> Outcomes:
        probabilities = [self._runner.probabilities(answer) for answer in answers.tolist()]
        outcomes = _score(np.array(probabilities), answers)
        outcomes["queries"] = self._runner.queries
        return outcomes


class ShotLevel:
    """A level on Aer in which every run is a shot of its own, with or without noise."""

    def __init__(self, algorithm: Algorithm, noise: float, random: np.random.Generator) -> None:
        self.size = algorithm.size
        self._random = random
        self._runner = _aer_runner(algorithm, noise, int(random.integers(2**63)))

    def measure(self, before: BoolArray) -> Outcomes:
        answers = _count_cuts(before) % self.size
        outcomes = np.zeros(len(answers), dtype=OUTCOME)
        for answer in np.unique(answers).tolist():
            rows = np.flatnonzero(answers == answer)
            counts = self._runner.counts(answer, len(rows))
            # Counts come sorted by outcome. Unshuffled, the levels would fail in the same shots.
            shots = self._random.permutation(np.repeat(np.arange(self.size + 1), counts))
            outcomes["measured"][rows] = shots
        outcomes["queries"] = self._runner.queries
        outcomes["miss"] = outcomes["measured"] != answers
        return outcomes


def check_fits_aer(queries: int, size: int, noise: float) -> None:
    """Refuse an algorithm of this shape if Aer cannot run it, without needing its phases."""
    _aer_runner(Algorithm(np.zeros((queries, 2 * size))), noise, None)


def _count_cuts(before: BoolArray) -> IntArray:
    # Each row is a run of True and then one of False, so its first False is its cut.
    return np.asarray(np.where(before[:, -1], before.shape[1], before.argmin(axis=1)))


def _score(probabilities: FloatArray, answers: IntArray) -> Outcomes:
    outcomes = np.zeros(len(answers), dtype=OUTCOME)
    outcomes["measured"] = probabilities.argmax(axis=1)
    # Summing the misses resolves values far below the 1e-16 floor of 1 - hits.
    probabilities[np.arange(len(answers)), answers] = 0
    outcomes["miss"] = probabilities.sum(axis=1)
    return outcomes


def _aer_runner(algorithm: Algorithm, noise: float, seed: int | None) -> "AerRunner":
    from osp_quantum.simulation.aer import AerRunner

    return AerRunner(algorithm, noise=noise, seed=seed)
