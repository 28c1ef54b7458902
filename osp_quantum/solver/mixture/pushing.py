"""Pushing N as far as mixtures go, for one k."""

import math
from itertools import count

from osp_quantum.progress import Progress
from osp_quantum.solver.mixture import LEAST_GAP, Attempt, attempt_mixture
from osp_quantum.solver.mixture.mesh import COARSE
from osp_quantum.values import Chain

# Larger N are tried only with this many significant digits, and no prime factor above
# LARGEST_PRIME, which the tensor-train simulation could not take.
DIGITS = 5
LARGEST_PRIME = 10_000
# Secants need margins more exact than a verdict does.
SECANT_GAP_SHARE = 0.02
# The coarse basis hands over once its margin is within this many times its loss.
NEAR = 4.0
# The most work for one step, as in MAX_WORK. It keeps a search to minutes, and its file small.
PUSHING_WORK = 1.5e7
# The last N is aimed at a margin of this share of the loss, and lowered this often after a miss.
SAFETY = 0.15
LAST_TRIES = 3


def push_mixtures(queries: int, progress: Progress) -> list[Chain]:
    """Follow the N at which the margin crosses zero, through ever finer bases.

    The bracket starts from binary search and from Hoyer, Neerbek and Shi's lower bound.
    Return the candidate chains, largest first.
    """
    low, high = 2**queries - 1, int(math.exp(math.pi * queries + 1))
    attempts = _coarse_secants(queries, low, high, progress)
    if (slope := _slope(attempts)) < 0:
        attempts += _finer_attempts(_nearest(attempts)[0], slope, progress)
    return sorted((one.chain for one in attempts if one.chain), key=lambda chain: -chain.size)


def _coarse_secants(queries: int, low: int, high: int, progress: Progress) -> list[Attempt]:
    attempts: list[Attempt] = []
    while True:
        guess = math.isqrt(low * high)
        if (slope := _slope(attempts)) < 0:
            best = _nearest(attempts)[0]
            if abs(best.margin) < NEAR * best.loss:
                return attempts
            root = _aimed_at(0, best, slope)
            guess = root if low <= root < high else guess
        size = max(round_down(guess), next_above(low))
        if size >= high:
            return attempts
        resolution = COARSE.resolution(queries, size)
        attempts.append(
            attempt_mixture(queries, size, resolution, progress, None, SECANT_GAP_SHARE)
        )
        low, high = (size, high) if attempts[-1].chain else (low, size)


def _finer_attempts(attempt: Attempt, slope: float, progress: Progress) -> list[Attempt]:
    """Refine while that may gain a step in N, and then aim just below the last basis's limit."""
    queries, attempts = len(attempt.last.bases), [attempt]
    while (size := _aimed_at(0, attempt, slope)) < _aimed_at(-attempt.loss, attempt, slope):
        if (finer := attempt.finer(PUSHING_WORK)) is None:
            break
        attempts.append(attempt := attempt_mixture(queries, size, finer, progress, attempt))
    for _ in range(LAST_TRIES):
        size = _aimed_at(SAFETY * attempt.loss + LEAST_GAP, attempt, slope)
        if size == attempt.last.size or any(a.chain and a.chain.size >= size for a in attempts):
            break
        attempt = attempt_mixture(queries, size, attempt.last.resolution, progress, attempt)
        attempts.append(attempt)
        if attempt.chain:
            break
    return attempts[1:]


def _nearest(attempts: list[Attempt]) -> list[Attempt]:
    return sorted(attempts, key=lambda attempt: abs(attempt.margin))


def _slope(attempts: list[Attempt]) -> float:
    """Return the margin's slope in ln N between the two nearest attempts, or 0 without two."""
    if len(attempts) < 2:
        return 0.0
    near, far = _nearest(attempts)[:2]
    return (far.margin - near.margin) / math.log(far.last.size / near.last.size)


def _aimed_at(margin: float, attempt: Attempt, slope: float) -> int:
    """Return the round N at which an attempt's basis should still have this margin."""
    # Far from the limit a secant can ask for any factor, even one past floating point.
    factor = math.exp(min((margin - attempt.margin) / slope, math.log(attempt.last.size)))
    return round_down(max(int(attempt.last.size * factor), 2))


def round_down(size: int) -> int:
    """Return the largest N up to ``size`` that is tried."""
    unit = _unit(size)
    return unit * next(head for head in count(size // unit, -1) if _is_round(head, unit))


def next_above(size: int) -> int:
    """Return the least N above ``size`` that is tried."""
    unit = _unit(size)
    return unit * next(head for head in count(size // unit + 1) if _is_round(head, unit))


def _unit(size: int) -> int:
    return int(10 ** max(len(str(size)) - DIGITS, 0))


def _is_round(head: int, unit: int) -> bool:
    divisors = (d for d in range(1, head // LARGEST_PRIME + 1) if head % d == 0)
    return unit == 1 or not any(_is_prime(head // divisor) for divisor in divisors)


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
