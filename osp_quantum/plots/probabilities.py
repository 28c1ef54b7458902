"""The probability gathering on the target, query by query."""

import numpy as np
from matplotlib.figure import Figure

from osp_quantum.backends.states import simulate_steps
from osp_quantum.plots.style import add_legend, describe, new_figure, step_colours
from osp_quantum.synthesis import Source, check_source
from osp_quantum.values import FloatArray

# Up to this N, every position gets bars of its own.
MAX_BAR_SIZE = 16
BINS_PER_SIDE = 60


def plot_probabilities(source: Source, *, target: int | None = None) -> Figure:
    """Draw the chance of measuring each position modulo N after t = 0..k queries.

    The states are simulated for ``target``, by default the middle of the list. For large N the
    axes are logarithmic, and the chance is averaged over bins that widen away from the target.
    """
    size = check_source(source).size
    target = size // 2 if target is None else target
    states = simulate_steps(source, target)
    title = f"The probability gathers on j = {target:,}, {describe(source)}"
    figure, (spread, growth) = new_figure(title, (5, 2))
    colours = step_colours(source.queries)
    hits = []
    for step, (state, colour) in enumerate(zip(states, colours, strict=True)):
        chances = (np.abs(state) ** 2).reshape(2, size).sum(axis=0)
        hits.append(chances[target])
        if size <= MAX_BAR_SIZE:
            width = 0.8 / len(colours)
            places = np.arange(size) + (step - source.queries / 2) * width
            spread.bar(places, chances, width, color=colour, label=f"t = {step}")
        else:
            spread.plot(*_bin_by_distance(chances, target), color=colour, label=f"t = {step}")
    growth.plot(hits, color="0.6", zorder=1)
    growth.scatter(range(len(hits)), hits, color=colours)
    growth.set(xlabel="queries, t", ylabel="probability of j", xticks=range(len(hits)))
    if size <= MAX_BAR_SIZE:
        spread.set(xlabel="position x", xticks=range(size), ylim=(0, 1.05))
        growth.set_ylim(0, 1.05)
    else:
        spread.set_xscale("symlog", linthresh=1, linscale=0.5)
        spread.set(xlabel="x \N{MINUS SIGN} j", yscale="log", ylim=(0.1 / size**1.5, 2))
        ticks = 10.0 ** np.arange(1, np.log10(size), 1 if size < 10**4 else 2)
        spread.set_xticks([*-ticks, 0, *ticks])
        spread.set_xlim(-(size // 2), (size - 1) // 2)
        growth.set_yscale("log")
    spread.set_ylabel("probability of x")
    add_legend(figure, spread)
    return figure


def _bin_by_distance(chances: FloatArray, target: int) -> tuple[FloatArray, FloatArray]:
    """Return the middle of each bin, relative to the target modulo N, and its mean chance."""
    middle = len(chances) // 2
    centred = np.roll(chances, middle - target)
    distances = np.geomspace(1, len(chances), BINS_PER_SIDE).round().astype(np.int64)
    edges = np.concatenate([middle + 1 - distances, middle + distances])
    edges = np.unique(edges.clip(0, len(chances)))
    means = np.add.reduceat(centred, edges[:-1]) / np.diff(edges)
    return (edges[:-1] + edges[1:] - 1) / 2 - middle, means
