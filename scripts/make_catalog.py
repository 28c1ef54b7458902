"""Solve the catalog's instances from scratch, and write them into the package.

python scripts/make_catalog.py                  every entry, which takes hours
python scripts/make_catalog.py k4-n605 k9       one instance, and a search for a record at k = 9
"""

import argparse
from collections.abc import Iterator
from itertools import chain

from osp_quantum import Chain, Refutation, list_catalog, save, solve
from osp_quantum.catalog import FOLDER, NAME, SUFFIX
from osp_quantum.progress import silent
from osp_quantum.solver.mixture import attempt_mixture, mixture_attempts
from osp_quantum.solver.mixture.mesh import Uniform
from osp_quantum.solver.mixture.pushing import push_mixtures
from osp_quantum.solver.solving import first_proved

# A power of two is meant for compact circuits, which are smaller for smooth phases. So it takes
# the coarsest basis that proves it, and nearly all the margin that this basis gives.
SMOOTH_BASES = (Uniform(1.1, 0.7, 2, 10, 4), Uniform(0.85, 0.6, 3, 11, 8))
SMOOTH_GAP_SHARE = 0.02


def store(witness: Chain | Refutation) -> str:
    """Write one entry, and return a line that names it."""
    name = f"k{witness.queries}-n{witness.size}"
    claim = "infeasible" if isinstance(witness, Refutation) else "feasible"
    save(witness, FOLDER / claim / f"{name}{SUFFIX}")
    return f"{name} {claim}"


def smooth_chains(queries: int, size: int) -> Iterator[Chain | None]:
    """Yield candidates from ever finer bases."""
    attempts = (
        attempt_mixture(
            queries, size, one.resolution(queries, size), silent, None, SMOOTH_GAP_SHARE
        )
        for one in SMOOTH_BASES
    )
    return (one.chain for one in chain(attempts, mixture_attempts(queries, size, silent)))


def make(item: str) -> Chain | Refutation | None:
    """Solve an instance such as k4-n605, or search near the record for an item such as k9."""
    match = NAME.fullmatch(item)
    if match is None:
        queries = int(item[1:])
        best = max(e.size for e in list_catalog() if (e.queries, e.claim) == (queries, "feasible"))
        bracket = best * 9 // 10, best * 11 // 10
        return first_proved(push_mixtures(queries, silent, bracket), silent)
    queries, size = int(match[1]), int(match[2])
    if queries >= 5 and size.bit_count() == 1:
        return first_proved(smooth_chains(queries, size), silent)
    # Up to k = 5 the catalog holds plain coefficients, whose proof needs only integers.
    return solve(queries, size, method="interior" if queries <= 5 else "auto").witness


def main() -> None:
    """Make the entries named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("items", nargs="*", help="names such as k4-n605, or k9 for a record")
    items = parser.parse_args().items or [entry.name for entry in list_catalog()]
    records = {f"k{entry.queries}" for entry in list_catalog() if entry.queries >= 6}
    if unknown := [item for item in items if not NAME.fullmatch(item) and item not in records]:
        parser.error(f"neither an instance nor one of k6 to k24: {', '.join(unknown)}")
    for item in items:
        if (witness := make(item)) is None:
            raise SystemExit(f"{item} is undecided.")
        print(store(witness), flush=True)


if __name__ == "__main__":
    main()
