"""Keeping Ctrl-C working while compiled solvers run."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

# The longest that compiled code can hold the signal handler before it is taken back, in seconds.
POLL = 0.002


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Note a Ctrl-C in an event, and raise it once the block ends."""
    interrupted = threading.Event()
    if not _gets_interrupts():
        yield interrupted
        return
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted.is_set():
        raise KeyboardInterrupt


def keeping_interrupts(work: Callable[[], Result]) -> Result:
    """Run compiled code that installs a handler of its own and forgets what that catches.

    SCS's set-up does so. The work goes to a thread, while this one keeps putting Python's
    handler back.
    """
    if not _gets_interrupts():
        return work()
    with deferred_interrupt(), ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        while not wait([future], POLL).done:
            signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))
    return future.result()


def _gets_interrupts() -> bool:
    """Whether a Ctrl-C would raise KeyboardInterrupt in this thread."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    return in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
