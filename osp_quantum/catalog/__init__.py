"""The solved instances that ship with the package. scripts/make_catalog.py makes them."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from osp_quantum.errors import InputError
from osp_quantum.files.stored import read_stored
from osp_quantum.values import Algorithm, Chain, Refutation

FOLDER = Path(__file__).parent
SUFFIX = ".json.gz"
NAME = re.compile(r"k([0-9]+)-n([0-9]+)")
CLAIMS: tuple[Literal["feasible", "infeasible"], ...] = ("feasible", "infeasible")


@dataclass(frozen=True)
class CatalogEntry:
    """A shipped chain (``claim`` is "feasible") or refutation ("infeasible")."""

    name: str
    queries: int
    size: int
    claim: Literal["feasible", "infeasible"]


def list_catalog() -> tuple[CatalogEntry, ...]:
    """Return every entry, ordered by k and N."""
    entries = [
        CatalogEntry(match[0], int(match[1]), int(match[2]), claim)
        for claim in CLAIMS
        for path in (FOLDER / claim).glob(f"*{SUFFIX}")
        if (match := NAME.fullmatch(path.name.removesuffix(SUFFIX)))
    ]
    return tuple(sorted(entries, key=lambda entry: (entry.queries, entry.size)))


def load(source: str | os.PathLike[str]) -> Chain | Refutation | Algorithm:
    """Open a catalog entry such as "k4-n605", or a file: native, fggs_chain or npz phases.

    A string that names a catalog entry always means that entry; write "./k4-n605" for a file of
    that name. Loading checks the form of a file, and ``certify`` checks its proof.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a catalog name or a path, not {type(source).__name__}.")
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
