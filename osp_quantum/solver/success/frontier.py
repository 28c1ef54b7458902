"""The search for the largest N that k queries handle at a given error."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from scipy.optimize import brentq

from osp_quantum.limits import MAX_SIZE
from osp_quantum.progress import Progress
from osp_quantum.solver.mixture.pushing import next_above, round_down
from osp_quantum.solver.success.instance import HOPELESS_GREEDY, Instance, proved_success
from osp_quantum.synthesis.greedy import greedy_success
from osp_quantum.values import Chain, SuccessCeiling

Instances = Callable[[int], Instance]

# Mixtures place N to about this share, and the secants aim a third of it low.
RESOLUTION = 5e-4
# The slope of ``_badness`` in ln N, near enough for a first secant.
USUAL_SLOPE = 0.3
# No secant moves ln N by more than this.
LONGEST_STEP = 1.0
# Sizes whose bounds straddle the goal, which are passed over in search of a ceiling below it.
MAX_UNDECIDED = 3


def error_frontier(
    queries: int, error: float, progress: Progress
) -> tuple[Chain, SuccessCeiling | None]:
    """Return the largest proved chain that errs at most so often, and the least ceiling if any."""
    goal = 1 - Fraction(error)
    instances = cache(partial(Instance, queries, progress=progress))
    size, retreat = _locate(instances, queries, float(goal)), 1
    while proved_success(chain := instances(size).chain()) < goal:
        size, retreat = round_down(max(size - retreat * (next_above(size) - size), 2)), 2 * retreat
    undecided = 0
    while undecided < MAX_UNDECIDED and (size := next_above(size)) <= MAX_SIZE:
        if not (above := instances(size)).two_sided:
            break
        if (ceiling := above.ceiling()) and ceiling.ceiling < goal:
            return chain, ceiling
        if proved_success(larger := above.chain()) >= goal:
            chain = larger
        else:
            undecided += 1
    return chain, None


def _locate(instances: Instances, queries: int, goal: float) -> int:
    """Return the largest N whose estimate meets the goal, by secants in ln N within a bracket."""
    low, high = 2**queries, MAX_SIZE + 1
    guess = _greedy_reach(queries, min(goal, HOPELESS_GREEDY))
    misses: dict[int, float] = {}
    while next_above(low) < high:
        size = max(round_down(min(guess, high - 1)), next_above(low))
        success = instances(size).estimate()
        low, high = (size, high) if success >= goal else (low, size)
        guess = min(math.isqrt(low * high), 2 * low)
        if 0 < success < 1:
            misses[size] = _badness(success) - _badness(goal)
            root = _secant(misses)
            if not instances(size).two_sided:
                if min(root, high) < low * (1 + RESOLUTION):
                    break
                root *= 1 - RESOLUTION / 3
            guess = int(root) if low <= root <= high else guess
    return int(low)


def _badness(success: float) -> float:
    """Return artanh(sqrt(1 - success)), which is nearly linear in ln N from the exact limit on."""
    return math.log((1 + math.sqrt(1 - success)) / math.sqrt(success))


def _secant(misses: dict[int, float]) -> float:
    near, *others = sorted(misses, key=lambda size: abs(misses[size]))
    slope = (misses[others[0]] - misses[near]) / math.log(others[0] / near) if others else 0
    step = -misses[near] / (slope if slope > 0 else USUAL_SLOPE)
    return near * math.exp(max(min(step, LONGEST_STEP), -LONGEST_STEP))


def _greedy_reach(queries: int, goal: float) -> int:
    """Return about the N at which the greedy algorithm's success falls to the goal."""

    def excess(log: float) -> float:
        return math.log(greedy_success(queries, round(math.exp(log))) / goal)

    ends = math.log(2), math.log(MAX_SIZE)
    return MAX_SIZE if excess(ends[1]) > 0 else int(math.exp(brentq(excess, *ends, xtol=0.01)))
