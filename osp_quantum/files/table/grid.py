"""A rectangle of numbers, as read from a table before its layout is known."""

from dataclasses import dataclass

from osp_quantum.values import FloatArray

# The most numbers in a table: room for six queries at N = 100,000 over the full Laurent range.
MAX_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """The numbers of a table, with a label for each row and column where the file has them."""

    values: FloatArray
    row_labels: tuple[str, ...] = ()
    column_labels: tuple[str, ...] = ()

    def transposed(self) -> "Grid":
        """Return the grid with rows and columns exchanged."""
        return Grid(self.values.T, self.column_labels, self.row_labels)
