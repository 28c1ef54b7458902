"""How often a circuit may fail, and how often one that was built here does."""

import math
from typing import NamedTuple

from osp_quantum.circuit.search import SearchCircuit
from osp_quantum.limits import check_probability
from osp_quantum.synthesis import Source, check_source
from osp_quantum.verification.verifying import verify

# What a level may lose without anyone having asked for an approximation. Compilers drop tiny
# rotations and print angles short, and phases may have been stored in single precision.
HARMLESS_FAILURE = 1e-9


class Failure(NamedTuple):
    """A simulated failure probability, and whether rounding explains all of it."""

    probability: float
    exact: bool


def allowed_failure(source: Source, levels: int, error: float | None) -> float:
    """Return the most that a circuit of ``source`` may fail: ``error``, or what it promises."""
    if error is not None:
        return check_probability(error, "`error=`")
    claim = _claimed_success(source)
    return min(1.0, (0.0 if claim is None else 1 - claim**levels) + levels * HARMLESS_FAILURE)


def _claimed_success(source: Source) -> float | None:
    """Return the success probability of a source that may err, and None for an exact one."""
    return getattr(check_source(source), "success_probability", None)


def simulated_failure(source: Source, search: SearchCircuit) -> Failure:
    """Return how often ``search``, which was built from ``source``, misses its target."""
    if search.failure_probability is not None:
        return Failure(search.failure_probability, exact=False)
    # The gates are exact and the algorithm is translation invariant: any target stands for all.
    report = verify(source, targets=[0])
    level = report.max_failure_probability
    total = -math.expm1(search.levels * math.log1p(-level)) if level < 1 else 1.0
    return Failure(total, report.ok and _claimed_success(source) is None)
