"""Matplotlib figures. They use no pyplot state and need no display."""

from osp_quantum.plots.coefficients import plot_coefficients
from osp_quantum.plots.polynomials import plot_polynomials
from osp_quantum.plots.probabilities import plot_probabilities
from osp_quantum.plots.rates import plot_rates
from osp_quantum.plots.saving import check_figure_path, save_figure

__all__ = [
    "check_figure_path",
    "plot_coefficients",
    "plot_polynomials",
    "plot_probabilities",
    "plot_rates",
    "save_figure",
]
