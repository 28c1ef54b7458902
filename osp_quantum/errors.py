"""The exceptions that a caller is expected to handle."""

WHERE_FROM = "`load` gives one for a name or a file, and `solve(...).witness` a new one."


class InputError(ValueError):
    """The request cannot be served: bad input, a size past a limit, or a missing extra.

    The message names the cause and, where there is one, the way out.
    """


class InvalidChainError(InputError):
    """A chain is well formed, but describes no algorithm."""
