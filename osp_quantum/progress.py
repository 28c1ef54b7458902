"""How long computations report on themselves."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Called with a line of text and the fraction done, or None where that is not known."""


def silent(message: str, fraction: float | None) -> None:
    """Ignore a progress report."""
