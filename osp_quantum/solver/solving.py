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
from osp_quantum.solver.interior import interior_candidates
from osp_quantum.values import Chain, CoefficientChain, Refutation

Status = Literal["feasible", "infeasible", "undecided"]
Method = Literal["auto", "interior", "mixture", "sdp", "general"]


@dataclass(frozen=True)
class Solution:
    status: Status
    witness: Chain | Refutation | None


def solve(
    queries: int, size: int, *, method: Method = "auto", solver: str | None = None
) -> Solution:
    queries, size = check_instance(queries, size)
    if queries == 1:
        found = [
            CoefficientChain(1, 2, 2, (), 1, ()) if size == 2 else Refutation(1, size, 1, (), ())
        ]
    else:
        found = interior_candidates(queries, size, silent, None)
    for candidate in found:
        if verdict := certify(candidate):
            return Solution(verdict.claim, candidate)
    return Solution("undecided", None)
