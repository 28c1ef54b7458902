"""The exceptions that a caller is expected to handle.

A message is in Python's terms. It puts an argument in backticks as `name=` or `name=value`, and a
function as `name()`. The command line rewrites those into its own flags and commands.
"""

WHERE_FROM = "`load()` gives one for a name or a file, and `solve()` finds a new one."


class InputError(ValueError):
    """The request cannot be served: bad input, a size past a limit, or a missing extra.

    The message names the cause and, where there is one, the way out.
    """


class InvalidChainError(InputError):
    """A chain is well formed, but describes no algorithm."""
