"""The Fourier phases of U_1..U_k."""

from functools import partial
from itertools import chain as concatenate, pairwise

import numpy as np
import scipy.fft

from osp_quantum.errors import WHERE_FROM, InputError, InvalidChainError
from osp_quantum.limits import check_expandable
from osp_quantum.numerics.factor import spectral_factor
from osp_quantum.numerics.minima import find_dips
from osp_quantum.progress import Progress, silent
from osp_quantum.synthesis.steps import map_steps
from osp_quantum.values import Algorithm, AlgorithmLike, Chain, FloatArray, Refutation
from osp_quantum.values.chain import require_chain

Source = AlgorithmLike | Chain

# Q is known to about 1e-14, and a chain that comes within TOUCH of zero has roots on the circle
# for all that can be told. Then every Q_t is lifted by LIFT alike, which keeps the links between
# them. Rounding costs about 1e-30 / LIFT in failure probability, and the lift LIFT^2 N / 8.
TOUCH = 1e-12
LIFT = 5e-12
# A dip or a broken link beyond this is no rounding error: the chain is wrong.
FAULT = 1e-8


class _TouchesZero(Exception):
    """Some Q_t needs the lift."""


def synthesize(chain: Chain, *, progress: Progress = silent) -> Algorithm:
    """Return the translation-invariant algorithm that a chain describes.

    With Q_t = |H_t|^2 and G_t = fft(h_t, 2N), U_t turns frequency p = t (mod 2) by the phase of
    G_t[p] / G_{t-1}[p]. Frequencies 2m and 2m + 1 get the same phase.
    """
    check_expandable(require_chain(check_source(chain)).size)
    try:
        return _phases(chain, 0.0, progress)
    except _TouchesZero:
        return _phases(chain, LIFT, progress)


def _phases(chain: Chain, lift: float, progress: Progress) -> Algorithm:
    size = chain.size
    factors = concatenate(
        [np.full(size, size**-0.5)],
        map_steps(partial(_factor, chain, lift), chain.queries, size, progress),
        [np.ones(1)],
    )
    spectra = (scipy.fft.fft(factor, 2 * size) for factor in factors)
    phases = np.empty((chain.queries, 2 * size))
    for step, (before, after) in enumerate(pairwise(spectra), start=1):
        source, goal = before[step % 2 :: 2], after[step % 2 :: 2]
        if not np.mean(np.abs(np.abs(goal) ** 2 - np.abs(source) ** 2)) < FAULT:
            raise InvalidChainError(
                f"Q_{step} and Q_{step - 1} differ at z^N = {(-1) ** step}, "
                "so no unitary leads from one to the other."
            )
        phases[step - 1] = np.repeat(np.angle(goal * source.conj()), 2)
    return Algorithm(phases)


def check_source(source: object) -> Source:
    """Return an algorithm or a chain as it is, and refuse anything else."""
    if isinstance(source, Refutation):
        raise InputError(
            f"This is a refutation: it shows that no algorithm searches {source.size:,} items "
            f"with k = {source.queries}, so there is nothing to run. `certify()` checks it."
        )
    if not isinstance(source, Chain | AlgorithmLike):
        raise InputError(
            f"Expected an algorithm or a chain, not {type(source).__name__}. {WHERE_FROM}"
        )
    return source


def as_algorithm(source: Source, *, progress: Progress = silent) -> AlgorithmLike:
    """Return an algorithm as it is, and synthesise a chain."""
    source = check_source(source)
    return synthesize(source, progress=progress) if isinstance(source, Chain) else source


def _factor(chain: Chain, lift: float, step: int) -> FloatArray:
    coefficients = chain.coefficients(step)
    dips = find_dips(coefficients)
    lowest = float(dips.values.min())
    if not lowest > -FAULT or not abs(coefficients[0] - 1) < FAULT:
        raise InvalidChainError(
            f"Q_{step} describes no quantum state: its mean is {coefficients[0]:.9g} and its "
            f"least value {lowest:.3g}, where 1 and at least 0 are needed."
        )
    if lowest < TOUCH and not lift:
        raise _TouchesZero
    return spectral_factor(coefficients, dips, max(lift, TOUCH - lowest))
