"""Small pieces of text that results and commands share."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

BOUND_DIGITS = 8


def safe_bound(bound: float, *, upper: bool) -> str:
    """Return a proved bound in decimals, rounded to the side on which it stays true."""
    context = Context(BOUND_DIGITS, ROUND_CEILING if upper else ROUND_FLOOR)
    return f"{context.create_decimal(bound):g}"


def counted(number: int, one: str, many: str) -> str:
    """Return "1 query" or "4 queries"."""
    return f"{number:,} {one if number == 1 else many}"
