"""Polylogarithms on arrays, which SciPy lacks."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import factorial, zeta

from osp_quantum.numerics.types import ComplexArray

# Left of SWITCH the defining series converges like 0.23^n; right of it, the one in mu like 0.56^n.
SWITCH = -1.5
FAR_TERMS = 22
NEAR_TERMS = 52


def polylog_of_exp(order: int, mu: ComplexArray) -> ComplexArray:
    """Return Li_s(e^mu) = sum_{m>=1} e^(m mu) / m^s for Re mu < 0, |Im mu| <= pi and s >= 1."""
    result = np.empty_like(mu)
    far = mu.real < SWITCH
    argument = np.exp(mu[far])
    result[far] = argument * polyval(argument, np.arange(1.0, FAR_TERMS) ** -order)

    # sum_n zeta(s - n) mu^n / n!, with H_{s-1} - log(-mu) in the place of the pole zeta(1).
    near, powers = mu[~far], np.arange(NEAR_TERMS)
    coefficients = zeta(order - powers)
    coefficients[order - 1] = sum(1 / m for m in range(1, order))
    result[~far] = polyval(near, coefficients / factorial(powers))
    result[~far] -= near ** (order - 1) * np.log(-near) / factorial(order - 1)
    return result
