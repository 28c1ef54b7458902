"""Spreading tasks over any executor, without sending the phases along with each of them.

A task normally carries only the name of its job. A worker that does not hold that job, because it
is new or has been restarted, says so. The task is then sent again with the job, which the worker
keeps. This needs nothing of the executor but ``submit``.
"""

import itertools
import secrets
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from osp_quantum.verification.report import Tally

Worker = Callable[[Sequence[int]], Tally]

# Tasks under way at once: enough to keep a large cluster busy.
WINDOW = 512
# Of these, the most that carry the job. Each may hold a serialised copy in memory.
CARRIERS = 2
# The jobs that a worker keeps. It is not told when one ends, so the oldest makes way.
KEPT_JOBS = 2

_jobs: dict[str, Worker] = {}
_jobs_lock = threading.Lock()


def dispatch(
    job: Worker, tasks: Mapping[int, Sequence[int]], executor: Executor
) -> Generator[tuple[int, Tally], None, None]:
    """Yield the number and the result of each task as it ends. Closing cancels the rest."""
    name = secrets.token_hex(16)
    attempts = itertools.count()
    waiting = deque(tasks)
    returned: list[int] = []
    running: dict[Future[Tally | None], int] = {}
    carriers: set[Future[Tally | None]] = set()

    def submit(number: int, load: Worker | None) -> Future[Tally | None]:
        future = executor.submit(_run_task, name, load, tasks[number], next(attempts))
        running[future] = number
        return future

    try:
        while waiting or returned or running:
            while returned and len(carriers) < CARRIERS:
                carriers.add(submit(returned.pop(), job))
            while waiting and len(running) + len(returned) < WINDOW:
                submit(waiting.popleft(), None)
            ended = wait(running, return_when=FIRST_COMPLETED).done
            for future in ended:
                number = running.pop(future)
                if (tally := future.result()) is None:
                    returned.append(number)
                else:
                    yield number, tally
            if carriers & ended:
                carriers -= ended
                waiting.extendleft(returned)
                returned.clear()
    finally:
        for future in running:
            future.cancel()
        with _jobs_lock:
            _jobs.pop(name, None)


def _run_task(name: str, load: Worker | None, targets: Sequence[int], attempt: int) -> Tally | None:
    """Run a task on a worker, or return None if the worker lacks its job.

    ``attempt`` makes each call distinct: Dask answers a repeated call from its cache.
    """
    with _jobs_lock:
        if load is not None:
            _jobs.setdefault(name, load)
            while len(_jobs) > KEPT_JOBS:
                del _jobs[next(iter(_jobs))]
        job = _jobs.get(name)
    return None if job is None else job(targets)
