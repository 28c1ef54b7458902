"""Solve the catalog's instances from scratch, and write them into the package.

python scripts/make_catalog.py                  everything
python scripts/make_catalog.py k4-n605 k7       one instance, and the best chain for k = 7
"""

import argparse

from osp_quantum import Chain, Refutation, find_frontier, save, solve
from osp_quantum.catalog import FOLDER, NAME, SUFFIX
from osp_quantum.limits import MAX_QUERIES

INSTANCES = (
    *("k1-n2", "k1-n3", "k2-n6", "k2-n7", "k3-n52", "k3-n56", "k3-n57"),
    *("k4-n512", "k4-n605", "k4-n606", "k5-n7265", "k5-n7266"),
    *("k6-n65536", "k7-n1048576", "k8-n16777216"),
)
FRONTIERS = tuple(f"k{queries}" for queries in range(6, MAX_QUERIES + 1))


def store(witness: Chain | Refutation) -> str:
    """Write one entry, and return a line that names it."""
    name = f"k{witness.queries}-n{witness.size}"
    claim = "infeasible" if isinstance(witness, Refutation) else "feasible"
    save(witness, FOLDER / claim / f"{name}{SUFFIX}")
    return f"{name} {claim}"


def make(item: str) -> Chain | Refutation:
    """Solve an instance such as k4-n605, or search the frontier for an item such as k7."""
    match = NAME.fullmatch(item)
    if match is None:
        return find_frontier(int(item[1:])).chain
    queries, size = int(match[1]), int(match[2])
    # Up to k = 5 the catalog holds plain coefficients, whose proof needs only integers.
    witness = solve(queries, size, method="interior" if queries <= 5 else "mixture").witness
    if witness is None:
        raise SystemExit(f"{item} is undecided.")
    return witness


def main() -> None:
    """Make the entries named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("items", nargs="*", help="names such as k4-n605, or k7 for a frontier")
    known = (*INSTANCES, *FRONTIERS)
    items = parser.parse_args().items or known
    if unknown := set(items) - set(known):
        parser.error(f"not in the catalog's plan: {', '.join(sorted(unknown))}")
    for item in items:
        print(store(make(item)), flush=True)


if __name__ == "__main__":
    main()
