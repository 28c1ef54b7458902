"""`osp plan`."""

from dataclasses import asdict
from typing import Annotated

import typer

import osp_quantum as osp
from osp_quantum.cli.options import Json, parse_integer
from osp_quantum.cli.output import Answer


def command(
    size: Annotated[
        int, typer.Argument(parser=parse_integer, metavar="SIZE", help="The number of positions.")
    ],
    simulable: Annotated[
        bool, typer.Option("--simulable", help="Use only algorithms that can be simulated.")
    ] = False,
    as_json: Json = False,
) -> Answer:
    """Find the fewest queries for a list of some size.

    Example: osp plan 1e12
    """
    plan = osp.plan(size, simulable=simulable)
    rows = {
        " x ".join(level.name for level in plan.levels) or "nothing to search": f"{plan.queries}",
        "4 ceil(log_605 N), Childs, Landahl and Parrilo": f"{plan.base_605_queries}",
        "3 ceil(log_52 N), Farhi, Goldstone, Gutmann and Sipser": f"{plan.base_52_queries}",
        "binary search": f"{plan.classical_queries}",
        "lower bound (ln N - 1)/pi, Hoyer, Neerbek and Shi": f"{plan.lower_bound:.2f}",
    }
    lines = [f"Queries for N = {size:,}:", *(f"{n:>7}  {label}" for label, n in rows.items())]
    return Answer(asdict(plan), lines)
