"""The CX count against N, for exact and compact circuits."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Protocol

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from osp_quantum.errors import InputError
from osp_quantum.plots.style import add_legend, logarithmic, new_figure


class Counted(Protocol):
    """What ``circuit_cost`` and ``export_circuit`` both return."""

    @property
    def size(self) -> int:
        """N."""

    @property
    def cx(self) -> int:
        """The number of CX."""

    @property
    def error(self) -> float | None:
        """The failure probability that the circuit was built for, or None if it is exact."""


def plot_costs(costs: Iterable[Counted], *, ax: Axes | None = None) -> Figure:
    """Draw the CX of circuits against log2 N, with a line for each error and one for exact ones.

    Args:
        costs: What `circuit_cost` returned for each circuit.
        ax: Where to draw. By default the figure is new.

    Returns:
        The figure that was drawn on.

    Raises:
        InputError: There are no costs, or something else is among them.

    Examples:
        >>> costs = [osp.circuit_cost(osp.load(name)) for name in ("k2-n6", "k3-n56")]
        >>> [line.get_label() for line in osp.plot_costs(costs).axes[0].lines]
        ['exact']
    """
    series = defaultdict(list)
    for cost in costs:
        if not all(hasattr(cost, name) for name in ("size", "cx", "error")):
            raise InputError(f"Expected what `circuit_cost()` returns, not {type(cost).__name__}.")
        series[cost.error or 0].append((math.log2(cost.size), cost.cx))
    if not series:
        raise InputError("There are no costs to draw. `circuit_cost()` gives them.")
    figure, (axes,) = new_figure("The gates of one search, with its oracle", ax)
    for error, points in sorted(series.items()):
        label = f"compact, error {error:g}" if error else "exact"
        axes.plot(*zip(*sorted(points), strict=True), "o-", markersize=4, label=label)
    logarithmic(axes.yaxis)
    axes.set(xlabel="log₂ N", ylabel="CX")
    add_legend(axes, ax is None)
    return figure
