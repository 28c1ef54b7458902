"""The oracle: a simulation's only way to the target."""


class Oracle:
    """G_j for one run of one level. The list is sorted, so one number fixes it: its *cut*.

    f_j is -1 at the positions before the cut, and +1 from there on. A cut of N arises only after
    an earlier level has gone wrong, and is the oracle of target 0 up to a global sign.

    Attributes:
        queries: The calls so far.
        answer: The right outcome, the cut modulo N. It serves to score a run, and to build
            the oracle's own gate.
    """

    def __init__(self, size: int, cut: int) -> None:
        self._cut = cut
        self.queries = 0
        self.answer = cut % size

    def query(self) -> int:
        """Count one call, and return the cut."""
        self.queries += 1
        return self._cut
