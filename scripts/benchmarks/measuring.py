"""Timing one case in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

Work = Callable[[], str]
"""The timed part of a case. It returns a few words on its result."""

# Quick cases are run again until this much time has gone, and the best time is kept.
REPEAT_SECONDS = 1.5
MAX_REPEATS = 5


@dataclass(frozen=True)
class Measurement:
    """Wall-clock seconds without imports and set-up, and peak resident memory with them."""

    seconds: float
    megabytes: float
    result: str


def measure(prepare: Callable[[], Work]) -> Measurement:
    """Call ``prepare`` in a fresh process, and time the work that it returns."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, prepare).result()


def _measure_here(prepare: Callable[[], Work]) -> Measurement:
    work, times = prepare(), list[float]()
    while sum(times) < REPEAT_SECONDS and len(times) < MAX_REPEATS:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return Measurement(min(times), peak * (1 if sys.platform == "darwin" else 1024) / 1e6, result)
