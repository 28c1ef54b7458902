"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from osp_quantum.cli.output import show
from osp_quantum.progress import Progress

SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Yield a callback that shows progress until the block ends."""
    if not sys.stderr.isatty():
        yield _line_printer()
        return
    from rich import progress as rich
    from rich.console import Console

    columns = rich.TextColumn("{task.description}", markup=False), rich.BarColumn()
    with rich.Progress(
        *columns,
        rich.TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("Working", total=None)

        def update(message: str, fraction: float | None) -> None:
            bar.tasks[0].total = None if fraction is None else 1.0
            # Rich stops its clock at a full bar, but another stage may follow.
            bar.update(task, description=message, completed=min(fraction or 0, 0.999))

        yield update


def _line_printer() -> Progress:
    last = time.monotonic()

    def update(message: str, fraction: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            show([message], sys.stderr)

    return update
