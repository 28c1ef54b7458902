"""Choosing a method, and turning what it finds into a verdict."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osp_quantum.errors import InputError
from osp_quantum.files.writing import check_writable
from osp_quantum.limits import check_instance
from osp_quantum.progress import Progress, silent
from osp_quantum.proof import certify
from osp_quantum.solver.interior import interior_is_practical
from osp_quantum.solver.methods import METHODS, Status, Task
from osp_quantum.values import Chain, MixtureChain, Refutation

Witness = Chain | Refutation

# Up to here the interior method takes about a second, and decides either way.
SMALL_SIZE = 1000


class Witnessed:
    """A result that may hold a chain or a refutation."""

    @property
    def chain(self) -> Chain:
        """The witness, if it is a chain. Otherwise this raises InputError."""
        return self._require(Chain)  # type: ignore[no-any-return]

    @property
    def refutation(self) -> Refutation:
        """The witness, if it is a refutation. Otherwise this raises InputError."""
        return self._require(Refutation)  # type: ignore[no-any-return]

    def _require(self: Any, kind: type) -> Any:
        if not isinstance(self.witness, kind):
            found = "a chain" if isinstance(self.witness, Chain) else "a refutation"
            raise InputError(
                f"There is no {kind.__name__.lower()} for k = {self.queries}, N = {self.size:,}: "
                f"the solver found {found if self.witness else 'no proof of either kind'}."
            )
        return self.witness


@dataclass(frozen=True)
class Solution(Witnessed):
    """The answer for one (k, N). It is true if the status is "feasible".

    Attributes:
        status: "feasible", "infeasible" or "undecided".
        queries: k.
        size: N.
        method: The method that gave the answer.
        witness: The chain or the refutation, which ``certify`` has accepted. Only the method
            "general" decides without one.
        seconds: The time taken, with the check included.
        note: Why there is no witness, or None.
    """

    status: Status
    queries: int
    size: int
    method: str
    witness: Witness | None
    seconds: float
    note: str | None = None

    def __bool__(self) -> bool:
        return self.status == "feasible"


def solve(
    queries: int,
    size: int,
    *,
    method: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Solution:
    """Decide from scratch whether k queries search N items exactly.

    Args:
        queries: k.
        size: N.
        method: "interior", "mixture", "atoms", "sdp" or "general". "auto" takes "interior" for
            small N. Otherwise it refines a mixture, and refutes a miss with "atoms" where N allows.
        solver: The conic solver of "sdp" and "general". Naming one makes "auto" take "sdp".
        time_limit: Seconds after which "sdp" and "general" give up.
        checkpoint: A file to which "interior" and "atoms" save each step. They resume from it, and
            remove it when they end.
        progress: Called with a line of text, and the fraction done or None.

    Returns:
        The status, with the chain or the refutation that proves it.

    Raises:
        InputError: An argument is out of range, the method cannot hold the instance, or the
            checkpoint belongs to something else.

    Examples:
        >>> osp.solve(3, 56).status, osp.solve(3, 57).status
        ('feasible', 'infeasible')
    """
    started = time.perf_counter()
    queries, size = check_instance(queries, size)
    task = Task(queries, size, solver, time_limit, checkpoint, progress)
    names = _choose(method, task)
    if checkpoint is not None:
        check_writable(checkpoint)
    for name in names:
        chosen = METHODS[name]
        witness = first_proved(chosen.propose(task), progress)
        chosen.finish(task)
        if witness is not None:
            status: Status = "infeasible" if isinstance(witness, Refutation) else "feasible"
            # The atoms method starts from mixtures, and one of those may succeed.
            source = "mixture" if isinstance(witness, MixtureChain) else name
            return Solution(status, queries, size, source, witness, time.perf_counter() - started)
    status = chosen.opinion(task)
    note = " ".join([*task.remarks, chosen.note])
    return Solution(status, queries, size, name, None, time.perf_counter() - started, note)


def first_proved(candidates: Iterable[Witness | None], progress: Progress) -> Witness | None:
    """Return the first candidate that the checker accepts."""
    for candidate in candidates:
        if candidate is not None and certify(candidate, progress=progress).ok:
            return candidate
    return None


def _choose(method: str, task: Task) -> list[str]:
    """Return the methods to try, in order."""
    if method not in ("auto", *METHODS):
        raise InputError(f"Unknown method {method!a:.40}. Choose auto, {', '.join(METHODS)}.")
    conic = [name for name, one in METHODS.items() if one.conic]
    if method == "auto" and task.solver is not None:
        return conic[:1]
    if method not in conic and (task.solver is not None or task.time_limit is not None):
        raise InputError(
            f"A solver or a time limit applies only to the methods {' and '.join(conic)}."
        )
    if method != "auto":
        return [method]
    if task.size <= SMALL_SIZE or task.queries == 1:
        return ["interior"]
    from osp_quantum.solver.atoms import atoms_are_practical
    from osp_quantum.solver.atoms.checkpoint import holds_atoms

    last = ["interior"] if interior_is_practical(task.queries, task.size) else []
    begun = task.checkpoint and Path(task.checkpoint).exists() and not holds_atoms(task.checkpoint)
    if atoms_are_practical(task.queries, task.size) and not (last and begun):
        return ["atoms", *last]
    return ["mixture", *last]
