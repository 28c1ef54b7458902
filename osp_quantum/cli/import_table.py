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
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Text, CSV, JSON, .npy, .npz or .mat.")
    ],
    output: Output,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="coefficients, matrices, phases, eigenvalues or unitaries. By default, detected.",
        ),
    ] = None,
    queries: Annotated[
        int | None,
        integer_option("-k", "--queries", metavar="K", help="Say k, if the file leaves a doubt."),
    ] = None,
    size: Annotated[
        int | None,
        integer_option("-n", "--size", metavar="N", help="Say N, if the file leaves a doubt."),
    ] = None,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="The array to read, if there are several.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="T", help="The most that a number may move.")
    ] = None,
    as_json: Json = False,
) -> Answer:
    """Read an algorithm of your own.

    Coefficients and matrices Q_t become a proved chain. Phases, eigenvalues and unitaries become
    a file of phases. Example: osp import coefficients.csv -o chain.json
    """
    from osp_quantum.workflows.importing import DEFAULT_TOLERANCE

    check_writable(output)
    refuse_overwriting(file, output)
    with progress_display() as progress:
        imported = osp.import_algorithm(
            file,
            kind=kind,
            queries=queries,
            size=size,
            variable=variable,
            tolerance=DEFAULT_TOLERANCE if tolerance is None else tolerance,
            progress=progress,
        )
    algorithm = imported.algorithm
    osp.save(algorithm, output)
    proved = isinstance(algorithm, osp.Chain)
    record = {"kind": imported.kind, "k": algorithm.queries, "n": algorithm.size, "proved": proved}
    verdict = "proved feasible" if proved else "not verified yet"
    lines = [
        f"Read {imported.kind} for k = {algorithm.queries}, N = {algorithm.size:,}: {verdict}. "
        f"The largest change to a {'coefficient' if proved else 'number'} is {imported.moved:.2e}.",
        f"Wrote {output}." + ("" if proved else " `osp verify` says whether it is exact."),
    ]
    return Answer(record | {"moved": imported.moved, "file": output}, lines)
