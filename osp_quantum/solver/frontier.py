"""The search for the largest N that k queries can handle."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from osp_quantum.files.writing import make_folder
from osp_quantum.limits import check_instance
from osp_quantum.progress import Progress, silent
from osp_quantum.solver.interior import interior_is_practical
from osp_quantum.solver.mixture import Attempt, mixture_attempts
from osp_quantum.solver.solving import first_proved, solve
from osp_quantum.values import Chain, Refutation

# Sizes above EXACT_UP_TO are searched to DIGITS significant digits: the basis is no sharper.
EXACT_UP_TO = 10**5
DIGITS = 4


@dataclass(frozen=True)
class Frontier:
    """The proved chain with the largest N that was found, and the least refutation, if any."""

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
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Frontier:
    """Search for the largest N that k queries can handle, from no known answer.

    Mixtures push N as far as they go. Where it is practical, the interior method then walks on
    until it meets a refutation. It keeps its iterates in the folder ``checkpoints``, so that an
    interrupted search resumes.
    """
    queries, _ = check_instance(queries, 2)
    folder = None if checkpoints is None else make_folder(checkpoints)
    candidates = _push_mixtures(queries, progress) if queries > 1 else []
    proved = first_proved(candidates, progress)
    chain = proved if isinstance(proved, Chain) else solve(queries, 2).chain
    return _close_gap(chain, folder, progress)


def _push_mixtures(queries: int, progress: Progress) -> list[Chain]:
    """Find where the margin crosses zero, by secants in ln N. Return the chains, largest first.

    The bracket starts from binary search and from Hoyer, Neerbek and Shi's lower bound.
    """
    low, high = 2**queries - 1, int(math.exp(math.pi * queries + 1))
    margins: dict[int, float] = {}
    chains: list[Chain] = []
    while (size := _next_size(low, high, margins)) is not None:
        attempt = _best_attempt(queries, size, progress)
        margins[size] = attempt.margin
        if attempt.chain is None:
            high = size
        else:
            low = size
            chains.insert(0, attempt.chain)
    return chains


def _best_attempt(queries: int, size: int, progress: Progress) -> Attempt:
    for attempt in mixture_attempts(queries, size, progress):
        if attempt.chain is not None:
            break
    return attempt


def _next_size(low: int, high: int, margins: dict[int, float]) -> int | None:
    """Return the round number strictly between ``low`` and ``high`` to try next, if any."""
    guess = (math.log(low) + math.log(high)) / 2
    if len(margins) > 1:
        (near, b_near), (far, b_far) = sorted(margins.items(), key=lambda item: abs(item[1]))[:2]
        slope = (b_far - b_near) / math.log(far / near)
        root = math.log(near) - b_near / slope if slope < 0 else math.inf
        if math.log(low) < root < math.log(high):
            guess = root
    size = max(_round_down(int(math.exp(guess))), _round_down(low + _unit(low)))
    return size if size < high else None


def _unit(size: int) -> int:
    return 1 if size < EXACT_UP_TO else int(10 ** (len(str(size)) - DIGITS))


def _round_down(size: int) -> int:
    return size - size % _unit(size)


def _close_gap(chain: Chain, folder: Path | None, progress: Progress) -> Frontier:
    """Gallop upwards with the interior method, then bisect."""
    queries, refutation = chain.queries, None
    start, high = chain.size, None
    while high is None or high - chain.size > 1:
        size = chain.size + max(chain.size - start, 1) if high is None else (chain.size + high) // 2
        if not interior_is_practical(queries, size):
            break
        checkpoint = folder and folder / f"k{queries}-n{size}.checkpoint"
        solution = solve(queries, size, method="interior", checkpoint=checkpoint, progress=progress)
        if isinstance(solution.witness, Chain):
            chain = solution.witness
        else:
            high, refutation = size, solution.witness or refutation
    return Frontier(chain, refutation)
