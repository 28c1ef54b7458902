"""Choosing a method, and turning what it finds into a verdict."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from osp_quantum.errors import InputError
from osp_quantum.files.writing import check_writable
from osp_quantum.limits import check_instance
from osp_quantum.progress import Progress, silent
from osp_quantum.proof import certify
from osp_quantum.solver.interior import interior_candidates, interior_is_practical
from osp_quantum.solver.mixture import mixture_attempts
from osp_quantum.values import Chain, CoefficientChain, Refutation

Status = Literal["feasible", "infeasible", "undecided"]
Method = Literal["auto", "interior", "mixture", "sdp", "general"]
Witness = Chain | Refutation

# Up to here the interior method takes about a second, and decides either way.
SMALL_SIZE = 1000
MISSES = {
    "interior": "The instance is too close to the boundary to decide in double precision.",
    "mixture": (
        "No mixture of kernels was found, which refutes nothing. The interior method can refute, "
        "but `auto` takes it only up to the work of (5, 10,000) and N = 40,000."
    ),
    "sdp": "The solver's output rounds to neither a chain nor a refutation. Try `interior`.",
}
CROSS_CHECK = "A numerical cross-check over all quantum query algorithms, not a proof."


@dataclass(frozen=True)
class Solution:
    """The answer for one (k, N), the method that gave it, and the time with the check included.

    "feasible" comes with a chain and "infeasible" with a refutation, and ``certify`` has accepted
    that ``witness``. Only the method "general" answers without one, and its ``note`` says so.
    """

    status: Status
    queries: int
    size: int
    method: Method
    witness: Witness | None
    seconds: float
    note: str | None = None

    def __bool__(self) -> bool:
        return self.status == "feasible"


def solve(
    queries: int,
    size: int,
    *,
    method: Method = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Solution:
    """Decide from scratch whether k queries search N items exactly.

    "auto" takes "interior" for small N. Otherwise it takes "mixture", and after a miss "interior"
    where that is practical. ``solver`` and ``time_limit`` (seconds) apply to "sdp" and "general";
    naming a solver makes "auto" take "sdp". The interior method saves each iterate to
    ``checkpoint``, resumes from that file, and removes it when it ends.
    """
    started = time.perf_counter()
    queries, size = check_instance(queries, size)
    methods = _choose(queries, size, method, solver, time_limit)
    if checkpoint is not None:
        check_writable(checkpoint)

    if method == "general":
        from osp_quantum.solver.conic.general import solve_general

        status = solve_general(queries, size, solver=solver, time_limit=time_limit).status
        seconds = time.perf_counter() - started
        return Solution(status, queries, size, method, None, seconds, CROSS_CHECK)

    for method in methods:
        candidates: Iterable[Witness | None]
        if method == "sdp":
            from osp_quantum.solver.conic.sdp import solve_sdp

            candidates = [solve_sdp(queries, size, solver=solver, time_limit=time_limit).witness]
        elif queries == 1:
            candidates = _one_query(size, refute=method == "interior")
        elif method == "mixture":
            candidates = (attempt.chain for attempt in mixture_attempts(queries, size, progress))
        else:
            candidates = interior_candidates(queries, size, progress, checkpoint)
        witness = first_proved(candidates, progress)
        if checkpoint is not None and method == "interior" and queries > 1:
            Path(checkpoint).unlink(missing_ok=True)
        if witness is not None:
            status = "infeasible" if isinstance(witness, Refutation) else "feasible"
            return Solution(status, queries, size, method, witness, time.perf_counter() - started)
    seconds = time.perf_counter() - started
    return Solution("undecided", queries, size, method, None, seconds, MISSES[method])


def first_proved(candidates: Iterable[Witness | None], progress: Progress) -> Witness | None:
    """Return the first candidate that the checker accepts."""
    for candidate in candidates:
        if candidate is not None:
            progress("Checking the proof", None)
            if certify(candidate).ok:
                return candidate
    return None


def _choose(
    queries: int, size: int, method: Method, solver: str | None, time_limit: float | None
) -> list[Method]:
    """Return the methods to try, in order."""
    if method not in get_args(Method):
        raise InputError(f"Unknown method {method!a:.40}. Choose {', '.join(get_args(Method))}.")
    if method == "auto" and solver is not None:
        return ["sdp"]
    if method not in ("sdp", "general") and (solver is not None or time_limit is not None):
        raise InputError("A solver or a time limit applies only to the methods sdp and general.")
    if method != "auto":
        return [method]
    if size <= SMALL_SIZE or queries == 1:
        return ["interior"]
    return ["mixture", "interior"] if interior_is_practical(queries, size) else ["mixture"]


def _one_query(size: int, *, refute: bool) -> list[Witness]:
    """With one query nothing is free, so the checker has only Q_0 and Q_1 = 1 to compare."""
    chain: Witness = CoefficientChain(1, size, size, (), 1, ())
    return [chain, Refutation(1, size, 1, (), ())] if refute else [chain]
