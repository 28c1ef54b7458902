"""Reaching a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from osp_quantum.errors import InputError


@contextmanager
def connect_cluster(address: str, *, timeout: float = 5.0) -> Iterator[Executor]:
    """Yield an executor for ``verify`` on the Dask scheduler at ``address``.

    The scheduler must answer, and have a worker, within ``timeout`` seconds each. Its workers
    need this package installed. Leaving the block closes the connection, not the cluster.
    """
    try:
        import dask
        import distributed
    except ImportError as error:
        raise InputError(
            'A scheduler needs the dask extra. In the source folder, run: pip install ".[dask]"'
        ) from error
    if not isinstance(address, str) or not address.strip():
        raise InputError("Give the scheduler's address, such as tcp://127.0.0.1:8786.")
    try:
        client = distributed.Client(address.strip(), timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Check that it is running, and that the "
            "address has the form tcp://HOST:PORT."
        ) from error
    # The phases travel as the argument of a few tasks, by design.
    no_size_warning = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
    with _quiet_client(), client, dask.config.set(no_size_warning):
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler at {address!r} has no workers. Start some with `dask worker`."
            ) from error
        try:
            yield client.get_executor(pure=False)
        except Exception as error:
            abandoned = isinstance(error, CancelledError | distributed.KilledWorker)
            if not abandoned and client.status == "running":
                raise
            raise InputError(
                f"The cluster at {address!r} gave up on a task: the scheduler was lost, or the "
                "workers keep dying, perhaps for want of memory. A run with a checkpoint resumes "
                "where it stopped."
            ) from error


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Keep Dask from logging a traceback for a lost connection, which is reported as an error."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
