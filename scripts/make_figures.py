"""Regenerate the pictures in docs/figures/ from the catalog."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from osp_quantum import (
    plot_coefficients,
    plot_polynomials,
    plot_probabilities,
    plot_rates,
    plot_success,
    save_figure,
)
from osp_quantum.catalog import load
from osp_quantum.files.writing import make_folder
from osp_quantum.values import Chain

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "figures"
NAMES = ("k2-n6", "k4-n605", "k7-n1048576")
# Sharp at the width of a page, and small enough to commit.
DPI = 90


def figures() -> Iterator[tuple[str, Figure]]:
    """Yield each figure with the stem of its file."""
    yield "rates", plot_rates()
    yield "success", plot_success()
    for name in NAMES:
        chain = load(name)
        assert isinstance(chain, Chain)
        yield f"polynomials-{name}", plot_polynomials(chain)
        yield f"coefficients-{name}", plot_coefficients(chain)
        yield f"probabilities-{name}", plot_probabilities(chain)


def main() -> None:
    """Write every figure."""
    make_folder(FOLDER)
    for stem, figure in figures():
        save_figure(figure, FOLDER / f"{stem}.png", dpi=DPI)
        print(f"docs/figures/{stem}.png")


if __name__ == "__main__":
    main()
