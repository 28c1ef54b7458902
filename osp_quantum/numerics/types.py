"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.int64]
WholeArray = NDArray[Any]
"""Whole numbers of the type that ``whole_type`` gives."""


def whole_type(bound: int) -> type:
    """Return int64 if it holds every number up to ``bound``, and else Python's integers."""
    return np.int64 if bound < 2**63 else object
