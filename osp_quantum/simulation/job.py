"""The work of a verification, as a worker sees it."""

import threading
from collections.abc import Sequence

import numpy as np

from osp_quantum.progress import Progress
from osp_quantum.simulation.levels import AerLevel, ArrayLevel, Level, ShotLevel
from osp_quantum.simulation.recursion import Positions, Runs, position_type, recurse
from osp_quantum.simulation.report import Tally
from osp_quantum.simulation.request import Request
from osp_quantum.synthesis import as_algorithm
from osp_quantum.values import Algorithm


class Job:
    """Checks batches of targets. Only the algorithms and the options travel to a worker."""

    def __init__(self, request: Request, progress: Progress) -> None:
        distinct = {id(source): source for source in request.sources}
        built = {key: as_algorithm(source, progress=progress) for key, source in distinct.items()}
        self._algorithms = [built[id(source)] for source in request.sources]
        self._backend = request.backend
        self._shots = request.shots
        self._noise = request.noise
        self._seed = request.seed
        self._start_afresh()

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key not in ("_lock", "_levels")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._start_afresh()

    def __call__(self, targets: Sequence[int]) -> Tally:
        """Simulate these targets, which are in increasing order."""
        if self._shots is not None:
            return self._sample(targets, self._shots)
        runs = _search_for([self._exact_level(each) for each in self._algorithms], targets)
        worst = int(runs.failure.argmax())
        return Tally(
            targets=len(targets),
            recovered=int((runs.found == np.array(targets, dtype=runs.found.dtype)).sum()),
            queries=int(runs.queries.max()),
            state_error=float(runs.state_error.max()),
            failure=float(runs.failure[worst]),
            worst_target=targets[worst],
        )

    def _start_afresh(self) -> None:
        self._lock = threading.Lock()
        self._levels: dict[Algorithm, Level] = {}

    def _exact_level(self, algorithm: Algorithm) -> Level:
        with self._lock:
            if algorithm not in self._levels:
                # Tasks run side by side, so each keeps to one thread.
                self._levels[algorithm] = (
                    AerLevel(algorithm)
                    if self._backend == "aer"
                    else ArrayLevel(algorithm, threads=1)
                )
            return self._levels[algorithm]

    def _sample(self, targets: Sequence[int], shots: int) -> Tally:
        # A stream for each task makes the shots the same wherever and whenever the task runs.
        random = np.random.default_rng([self._seed, targets[0]])
        levels = {
            algorithm: ShotLevel(algorithm, self._noise, random)
            for algorithm in dict.fromkeys(self._algorithms)
        }
        total = Tally()
        for target in targets:
            runs = _search_for([levels[each] for each in self._algorithms], [target] * shots)
            successes = int((runs.found == target).sum())
            total += Tally(
                targets=1,
                recovered=int(2 * successes > shots),
                successes=successes,
                queries=int(runs.queries.max()),
                failure=(shots - successes) / shots,
                worst_target=target,
            )
        return total


def _search_for(levels: Sequence[Level], targets: Sequence[int]) -> Runs:
    """Run the recursion once for each target, which it reaches only through f_j."""
    hidden: Positions = np.array(targets, dtype=position_type([level.size for level in levels]))
    return recurse(levels, lambda runs, positions: positions < hidden[runs, None], len(targets))
