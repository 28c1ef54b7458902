"""Small pieces of text that results and commands share."""


def counted(number: int, one: str, many: str) -> str:
    """Return "1 query" or "4 queries"."""
    return f"{number:,} {one if number == 1 else many}"
