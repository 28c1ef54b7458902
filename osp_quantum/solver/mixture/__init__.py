"""The `mixture` method: look for a chain among mixtures of kernels, at a cost set by log N."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from osp_quantum.progress import Progress
from osp_quantum.solver.mixture.basis import COARSE, FINE, Resolution
from osp_quantum.solver.mixture.program import MixtureProgram
from osp_quantum.values import MixtureChain

THREADS = 2
MAX_ITERATIONS = 80
# The iteration stops when the gap is this share of |b|, or below what double precision carries.
GAP_SHARE = 0.1
LEAST_GAP = 2e-8
# The fine basis gains about 1e-4 in b, so a wider miss is not tried again.
NEAR_MISS = -1e-3
# Past this k the fine basis takes minutes and large files, to gain about 0.2% in N.
MAX_FINE_QUERIES = 11


@dataclass(frozen=True)
class Attempt:
    """An estimate of the best margin b in one basis, and a candidate chain if b is positive."""

    margin: float
    chain: MixtureChain | None


def mixture_attempts(queries: int, size: int, progress: Progress) -> Iterator[Attempt]:
    """Try the coarse basis, and then, after a near miss, the fine one."""
    for resolution in (COARSE, FINE) if queries <= MAX_FINE_QUERIES else (COARSE,):
        # The matrices are too small for BLAS threads, so the threads take a region each.
        with threadpool_limits(1), ThreadPoolExecutor(THREADS) as pool:
            attempt = _attempt(queries, size, resolution, pool, progress)
        yield attempt
        if attempt.margin < NEAR_MISS:
            return


def _attempt(
    queries: int, size: int, resolution: Resolution, pool: Executor, progress: Progress
) -> Attempt:
    program = MixtureProgram(queries, size, resolution, pool)
    chain = None
    for _ in range(MAX_ITERATIONS):
        try:
            true_margin = program.step()
        except np.linalg.LinAlgError:
            break
        margin, gap = program.margin, program.gap
        progress(f"({queries}, {size:,}): margin {true_margin:+.1e}, gap {gap:.1e}", None)
        inside = true_margin > max(margin / 2, 0)
        if inside:
            chain = program.chain()
        if gap < LEAST_GAP or (gap < GAP_SHARE * abs(margin) and (inside or margin < 0)):
            break
    return Attempt(program.margin, chain)
