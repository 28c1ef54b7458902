"""`osp import`."""

from pathlib import Path
from typing import Annotated

import typer

import osp_quantum as osp
from osp_quantum.cli.options import Json, Output, integer_option, refuse_overwriting
from osp_quantum.cli.output import Answer
from osp_quantum.cli.progress import progress_display
from osp_quantum.files.writing import check_writable


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Text, CSV or .npy.")],
    output: Output,
    queries: Annotated[
        int | None,
        integer_option("-k", "--queries", metavar="K", help="Say k, if the table leaves a doubt."),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="T", help="The most that a coefficient may move.")
    ] = None,
    as_json: Json = False,
) -> Answer:
    """Repair a table of coefficients to a proved chain.

    Example: osp import coefficients.csv -o chain.json
    """
    check_writable(output)
    refuse_overwriting(table, output)
    options = {} if tolerance is None else {"tolerance": tolerance}
    with progress_display() as progress:
        imported = osp.import_table(table, queries=queries, progress=progress, **options)
    chain = imported.chain
    osp.save(chain, output)
    return Answer(
        {"k": chain.queries, "n": chain.size, "moved": imported.moved, "file": output},
        [
            f"k = {chain.queries}, N = {chain.size:,}: proved feasible. "
            f"The largest change to a coefficient is {imported.moved:.2e}.",
            f"Wrote {output}.",
        ],
    )
