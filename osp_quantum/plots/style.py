"""What the figures have in common."""

from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from osp_quantum.values import AlgorithmLike, Chain

Colour = tuple[float, float, float, float]

LEGEND_ROWS = 16


def new_figure(
    title: str, widths: Sequence[float] = (1,), gap: float = 0.24
) -> tuple[Figure, list[Axes]]:
    """Return a titled figure with a row of panels of these relative widths."""
    figure = Figure(figsize=(9.6, 4.4))
    # Fixed margins: a layout engine draws everything twice more, and doubles the time to save.
    figure.subplots_adjust(
        left=0.085, bottom=0.125, top=0.9 if len(widths) == 1 else 0.86, wspace=gap
    )
    figure.suptitle(title)
    grid = figure.add_gridspec(1, len(widths), width_ratios=widths)
    panels = [figure.add_subplot(grid[column]) for column in range(len(widths))]
    for axes in panels:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def add_legend(figure: Figure, axes: Axes) -> None:
    """Put the legend of one panel beside the figure, where it hides nothing."""
    handles, labels = axes.get_legend_handles_labels()
    columns = -(-len(labels) // LEGEND_ROWS)
    legend = figure.legend(handles, labels, loc="center right", frameon=False, ncols=columns)
    figure.subplots_adjust(right=legend.get_window_extent().x0 / figure.bbox.width - 0.015)


def step_colours(queries: int) -> list[Colour]:
    """Return a colour for each t = 0..k, in an order that survives printing in grey."""
    return [colormaps["viridis"](0.9 * step / queries) for step in range(queries + 1)]


def readable(number: int) -> str:
    """Return a number in full, or to four digits if it would not fit a title."""
    return f"{number:,}" if number < 10**13 else f"{number:.4g}"


def describe(source: AlgorithmLike | Chain) -> str:
    """Return k and N for a title."""
    return f"k = {source.queries}, N = {readable(source.size)}"
