"""`osp frontier`."""

from pathlib import Path
from typing import Annotated

import typer

import osp_quantum as osp
from osp_quantum.cli.options import Json, Queries
from osp_quantum.cli.output import Answer
from osp_quantum.cli.progress import progress_display


def command(
    queries: Queries,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the proofs and any checkpoint.")
    ] = Path("out"),
    as_json: Json = False,
) -> Answer:
    """Search for the largest N that K queries handle.

    Up to K = 7 both sides are proved; beyond, only the feasible one. Example: osp frontier -k 4
    """
    with progress_display() as progress:
        frontier = osp.find_frontier(queries, checkpoints=out, progress=progress)
    lines, files = [], []
    for witness, status in ((frontier.chain, "feasible"), (frontier.refutation, "infeasible")):
        if witness is None:
            lines.append("No larger N is proved infeasible, so this is a lower bound.")
        else:
            files.append(out / f"k{queries}-n{witness.size}.json")
            osp.save(witness, files[-1])
            lines.append(f"k = {queries}, N = {witness.size:,} is proved {status}: {files[-1]}")
    record = {
        "k": queries,
        "largest_feasible": frontier.largest_feasible,
        "smallest_infeasible": frontier.smallest_infeasible,
        "files": files,
    }
    return Answer(record, lines)
