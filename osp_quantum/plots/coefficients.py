"""Figure 2 of Childs, Landahl and Parrilo: the coefficients of the polynomials."""

import numpy as np
from matplotlib.figure import Figure

from osp_quantum.errors import InputError
from osp_quantum.plots.style import add_legend, check_chain, describe, new_figure, step_colours
from osp_quantum.values import Chain, FloatArray, MixtureChain

MAX_LINEAR_SIZE = 1000
MAX_DOTTED_SIZE = 64
POINTS_PER_HALF = 400


def plot_coefficients(chain: Chain) -> Figure:
    """Draw c_t[j] against j >= 0, for t = 0..k.

    For large N the coefficients change on every scale near both ends, so the left half is drawn
    against log j and the right half against log(N - j).
    """
    check_chain(chain)
    title = f"The coefficients, {describe(chain)}"
    colours = step_colours(chain.queries)
    if chain.size <= MAX_LINEAR_SIZE:
        figure, (left,) = new_figure(title)
        style = ".-" if chain.size <= MAX_DOTTED_SIZE else "-"
        for step, colour in enumerate(colours):
            left.plot(chain.coefficients(step), style, color=colour, label=f"t = {step}")
        left.locator_params(axis="x", integer=True)
    else:
        figure, (left, right) = new_figure(title, (1, 1), gap=0.03)
        spread = np.geomspace(1, float(chain.size // 2), POINTS_PER_HALF)
        distances = sorted({round(distance) for distance in spread.tolist()})
        indices = distances + [chain.size - distance for distance in distances]
        for step, colour in enumerate(colours):
            halves = np.split(_coefficients_at(chain, step, indices), 2)
            for axes, half in zip((left, right), halves, strict=True):
                axes.plot(np.array(distances, float), half, color=colour, label=f"t = {step}")
        left.set(xscale="log", xlim=(1, chain.size / 2))
        right.set(xscale="log", xlim=(chain.size / 2, 1), xlabel="$N - j$")
        limits = left.get_ylim() + right.get_ylim()
        right.sharey(left)
        left.set_ylim(min(limits), max(limits))
        right.tick_params(left=False, labelleft=False)
        right.spines["left"].set_visible(False)
    left.set(xlabel="$j$", ylabel="$c_t[j]$")
    add_legend(figure, left)
    return figure


def _coefficients_at(chain: Chain, step: int, indices: list[int]) -> FloatArray:
    """Return c_t[j] at some 0 < j < N. For a mixture, nothing of length N is made."""
    if not isinstance(chain, MixtureChain):
        return chain.coefficients(step)[indices]
    if len(chain.levels) != chain.queries - 2:
        raise InputError(f"k = {chain.queries} does not go with {len(chain.levels)} levels.")
    if step == 0:
        return np.array([1 - index / chain.size for index in indices])
    return (_level_at(chain, step - 1, indices) + _level_at(chain, step, indices)) / 2


def _level_at(chain: MixtureChain, level: int, indices: list[int]) -> FloatArray:
    """Return f_l[j] = Re sum a (r^j +- r^(N-j)) / (1 +- r^N), where r = (1 - s) / (1 + s)."""
    if level == 0:
        return np.array([1 - 2 * index / chain.size for index in indices])
    total = np.zeros(len(indices))
    if level >= chain.queries - 1:
        return total
    exponents = [*indices, *(chain.size - index for index in indices), chain.size]
    magnitudes = np.array(exponents, dtype=np.float64)
    alternating = np.array([1 - 2 * (exponent % 2) for exponent in exponents])
    sign = 1 if level % 2 else -1
    for kernel in chain.levels[level - 1]:
        scale = complex(*kernel.scale)
        if scale == 1:  # r = 0.
            continue
        # r = exp(-2 atanh s) keeps its accuracy for tiny s, and r(1/s) = -r(s).
        if abs(scale) <= 1:
            powers = np.exp(-2 * np.arctanh(scale) * magnitudes)
        else:
            powers = np.exp(-2 * np.arctanh(1 / scale) * magnitudes) * alternating
        forward, backward = np.split(powers[:-1], 2)
        weight = complex(*kernel.weight) / (1 + sign * powers[-1])
        total += (weight * (forward + sign * backward)).real
    return total
