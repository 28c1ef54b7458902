"""The work of a verification, as a worker sees it."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from osp_quantum.backends.protocol import ShotRunner
from osp_quantum.numerics.types import WholeArray
from osp_quantum.progress import Progress
from osp_quantum.synthesis import as_algorithm
from osp_quantum.verification.recursion import LikeliestOutcomes, Measurer, Runs, Shots, recurse
from osp_quantum.verification.report import Tally
from osp_quantum.verification.request import Request


class Job:
    """Checks batches of targets. Only the algorithms and the options travel to a worker."""

    def __init__(self, request: Request, progress: Progress) -> None:
        distinct = {id(source): source for source in request.sources}
        self._algorithms = [as_algorithm(one, progress=progress) for one in distinct.values()]
        self._order = [list(distinct).index(id(source)) for source in request.sources]
        self._request = replace(request, sources=(), targets=())
        self.__setstate__({})

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key not in ("_lock", "_levels")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._lock = threading.Lock()
        self._levels: list[LikeliestOutcomes] = []

    def __call__(self, targets: Sequence[int]) -> Tally:
        """Simulate these targets, which are in increasing order."""
        with self._lock:
            prepare = self._request.backend.prepare
            self._levels = self._levels or [
                LikeliestOutcomes(prepare(one), one.size) for one in self._algorithms
            ]
        if self._request.shots:
            return self._sample(targets, self._request.shots)
        runs = self._search(self._levels, targets)
        worst = int(runs.failure.argmax())
        return Tally(
            targets=len(targets),
            recovered=int((runs.found == np.array(targets, dtype=runs.found.dtype)).sum()),
            queries=int(runs.queries.max()),
            state_error=float(runs.state_error.max()),
            failure=float(runs.failure[worst]),
            worst_target=targets[worst],
        )

    def _sample(self, targets: Sequence[int], shots: int) -> Tally:
        total = Tally()
        for target in targets:
            # A stream for each target makes its shots the same wherever and whenever it runs.
            random = np.random.default_rng([self._request.seed, target])
            levels = [Shots(cast(ShotRunner, one.runner), one.size, random) for one in self._levels]
            runs = self._search(levels, [target] * shots)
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

    def _search(self, levels: Sequence[Measurer], targets: Sequence[int]) -> Runs:
        """Run the recursion once for each target, which it reaches only through the oracles."""

        def cuts(offsets: WholeArray, stride: int, size: int) -> WholeArray:
            ahead: WholeArray = np.array(targets, dtype=offsets.dtype) - offsets
            return (ahead // stride).clip(0, size)

        return recurse([levels[index] for index in self._order], cuts, len(targets))
