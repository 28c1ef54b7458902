"""The solved instances that ship with the package. scripts/make_catalog.py makes them."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from osp_quantum.errors import InputError
from osp_quantum.files.display import html_table, text_table
from osp_quantum.files.stored import read_stored
from osp_quantum.values import Algorithm, Chain, Refutation

FOLDER = Path(__file__).parent
SUFFIX = ".json.gz"
NAME = re.compile(r"k([0-9]+)-n([0-9]+)")
CLAIMS: tuple[Literal["feasible", "infeasible"], ...] = ("feasible", "infeasible")


@dataclass(frozen=True)
class CatalogEntry:
    """A shipped chain or refutation.

    Attributes:
        name: What ``load`` takes, such as "k4-n605".
        queries: The number of queries, k.
        size: The number of items, N.
        claim: "feasible" for a chain, and "infeasible" for a refutation.
    """

    name: str
    queries: int
    size: int
    claim: Literal["feasible", "infeasible"]


class _Catalog(tuple[CatalogEntry, ...]):
    """A tuple of entries that prints as a table."""

    __slots__ = ()

    def __repr__(self) -> str:
        return text_table(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())

    def _rows(self) -> list[list[str]]:
        rows = [["name", "claim", "k / log2 N"]]
        for entry in self:
            rate = f"{entry.queries / math.log2(entry.size):.4f}"
            rows.append([entry.name, entry.claim, rate if entry.claim == "feasible" else ""])
        return rows


def list_catalog() -> tuple[CatalogEntry, ...]:
    """List the chains and refutations that ship with the package.

    Returns:
        Every entry, ordered by k and N. At the prompt and in a notebook it prints as a table.

    Examples:
        >>> osp.list_catalog()[0]
        CatalogEntry(name='k1-n2', queries=1, size=2, claim='feasible')
    """
    entries = [
        CatalogEntry(match[0], int(match[1]), int(match[2]), claim)
        for claim in CLAIMS
        for path in (FOLDER / claim).glob(f"*{SUFFIX}")
        if (match := NAME.fullmatch(path.name.removesuffix(SUFFIX)))
    ]
    return _Catalog(sorted(entries, key=lambda entry: (entry.queries, entry.size)))


def load(source: str | os.PathLike[str]) -> Chain | Refutation | Algorithm:
    """Open a catalog entry or a file. This checks the form, and ``certify`` checks a proof.

    Args:
        source: A name such as "k4-n605", or a path. A string that names a catalog entry always
            means that entry; write "./k4-n605" for a file of that name.

    Returns:
        The chain or refutation of a native file or an fggs_chain certificate, or the algorithm of
        a file of phases, eigenvalues or unitaries in any format that ``import_algorithm`` reads.

    Raises:
        InputError: If the file is damaged or past a limit, or needs ``import_algorithm``, as
            coefficients and matrices Q_t do.

    Examples:
        >>> osp.load("k4-n605").size
        605
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a catalog name or a path, not {type(source).__name__}. "
            "`import_algorithm()` takes arrays."
        )
    if isinstance(source, str) and NAME.fullmatch(source):
        for entry in list_catalog():
            if entry.name == source:
                return read_stored(FOLDER / entry.claim / f"{source}{SUFFIX}")
        if not os.path.isfile(source):  # noqa: PTH113 - Path.is_file raises on overlong names.
            raise InputError(
                f"{source} is neither a file nor in the catalog. `list_catalog()` shows the "
                "catalog, and `solve()` computes other instances."
            )
    return read_stored(source)
