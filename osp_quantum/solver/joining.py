"""The rule by which a true minimum joins the points of a running interior-point iteration."""

import numpy as np

from osp_quantum.values import FloatArray, IntArray

# A minimum joins when its slack is below this share of its neighbours', and starts at that share.
DIP = 0.8


def borrowed_shares(
    angles: FloatArray, right: IntArray, known: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the shares of their dual weights that the left and the right neighbours give up.

    The new angles lie between ``known[right - 1]`` and ``known[right]``. The shares are at most a
    half, and keep the weights' centre, so the dual stays feasible to second order.
    """
    position = (angles - known[right - 1]) / (known[right] - known[right - 1])
    from_left, from_right = (1 - position) / weights[right - 1], position / weights[right]
    largest = 2 * np.maximum(from_left, from_right)
    return from_left / largest, from_right / largest
