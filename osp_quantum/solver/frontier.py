"""The search for the largest N that k queries can handle."""

import os
from dataclasses import dataclass
from pathlib import Path

from osp_quantum.errors import InputError
from osp_quantum.files.writing import make_folder
from osp_quantum.limits import check_instance, check_probability
from osp_quantum.progress import Progress, silent
from osp_quantum.solver.atoms import atoms_are_practical
from osp_quantum.solver.interior import interior_is_practical
from osp_quantum.solver.mixture.pushing import next_above, push_mixtures, round_down
from osp_quantum.solver.solving import first_proved, solve
from osp_quantum.solver.success.frontier import error_frontier
from osp_quantum.values import Chain, Refutation


@dataclass(frozen=True)
class Frontier:
    """The two sides of the limit for one k.

    Attributes:
        chain: The proved chain with the largest N that was found.
        refutation: The proved refutation with the least N, or None if there is none. If an error
            was allowed, it is a `SuccessCeiling` below the success that was asked for.
    """

    chain: Chain
    refutation: Refutation | None

    @property
    def largest_feasible(self) -> int:
        """The largest N that is proved feasible."""
        return self.chain.size

    @property
    def smallest_infeasible(self) -> int | None:
        """The smallest N that is proved infeasible, or None."""
        return self.refutation.size if self.refutation else None


def find_frontier(
    queries: int,
    *,
    error: float = 0.0,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Frontier:
    """Search for the largest N that k queries can handle, from no known answer.

    Ever finer mixtures push N as far as they go. Where refuting is practical, which is up to
    k = 7, ``solve`` then walks on until a chain and a refutation are neighbours. Above 100,000,
    only N with five significant digits and no prime factor above 10,000 are tried.

    Args:
        queries: k.
        error: The failure probability to allow, below 1. Unless it is 0, the proofs are those of
            `best_success`, and both sides are proved up to N = 32,768.
        checkpoints: A folder for the iterates of the refutations, so that an interrupted search
            resumes them.
        progress: Called with a line of text, and the fraction done or None.

    Returns:
        The best chain, and the least refutation if one was found.

    Raises:
        InputError: k or the error is out of range, or the folder cannot be made.

    Examples:
        >>> found = osp.find_frontier(2)
        >>> found.largest_feasible, found.smallest_infeasible
        (6, 7)
        >>> osp.find_frontier(2, error=0.01).largest_feasible
        9
    """
    queries, _ = check_instance(queries, 2)
    if (error := check_probability(error, "`error=`")) == 1:
        raise InputError("`error=` must be below 1: at that error there is no largest N.")
    folder = None if checkpoints is None else make_folder(checkpoints)
    if error:
        return Frontier(*error_frontier(queries, error, progress))
    candidates = push_mixtures(queries, progress) if queries > 1 else []
    proved = first_proved(candidates, progress)
    chain = proved if isinstance(proved, Chain) else solve(queries, 2).chain
    return _close_gap(chain, folder, progress)


def _close_gap(chain: Chain, folder: Path | None, progress: Progress) -> Frontier:
    """Gallop upwards to a refutation, then bisect. An undecided N is passed over."""
    queries, refutation = chain.queries, None
    start = low = chain.size
    while True:
        aim = (low + refutation.size) // 2 if refutation else 2 * low - start - 1
        size = max(round_down(aim), next_above(low))
        practical = interior_is_practical(queries, size) or atoms_are_practical(queries, size)
        if not practical or (refutation and size >= refutation.size):
            return Frontier(chain, refutation)
        checkpoint = folder and folder / f"k{queries}-n{size}.checkpoint"
        witness = solve(queries, size, checkpoint=checkpoint, progress=progress).witness
        if isinstance(witness, Refutation):
            refutation = witness
        else:
            chain, low = witness or chain, size
