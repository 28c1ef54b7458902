"""What the checkers share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

from osp_quantum.values.exact import IntegerRows

# FLINT's working precision is one setting for the whole process.
_SETTINGS = threading.RLock()


class Flaw(Exception):
    """A condition of the proof fails. The message says which, and where."""


def require_shape(rows: IntegerRows, name: str, count: int, least: int, most: int) -> None:
    """Require ``count`` rows, each of ``least`` to ``most`` entries."""
    if len(rows) != count:
        raise Flaw(f"Shape: k = {count + 1} calls for {count} rows of {name}, not {len(rows)}.")
    for step, row in enumerate(rows, start=1):
        if not least <= len(row) <= most:
            raise Flaw(f"Shape: row {step} of {name} has {len(row):,} entries, but N = {most:,}.")


@contextmanager
def precision(bits: int, terms: int = 1) -> Iterator[None]:
    """Work with balls of ``bits`` bits, and power series of ``terms`` terms."""
    with _SETTINGS:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before
