"""`osp export`."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

import typer

import osp_quantum as osp
from osp_quantum.cli.options import (
    Json,
    Output,
    Source,
    integer_option,
    load_source,
    refuse_overwriting,
)
from osp_quantum.cli.output import Answer
from osp_quantum.cli.progress import progress_display


def command(
    source: Source,
    format: Annotated[
        Literal["qasm2", "qasm3", "qpy", "npz", "fggs"],
        typer.Option(help="A circuit, the Fourier phases, or the public certificate."),
    ],
    output: Output,
    target: Annotated[
        int | None, integer_option(metavar="J", help="The oracle's target. Default: 2/3 along.")
    ] = None,
    levels: Annotated[
        int, integer_option(metavar="L", help="The whole recursion on N^L items, as one circuit.")
    ] = 1,
    form: Annotated[
        Literal["measured", "coherent"] | None,
        typer.Option(help="How levels are joined. Default: coherent in qasm2, else measured."),
    ] = None,
    as_json: Json = False,
) -> Answer:
    """Write a circuit, phases or a certificate.

    Example: osp export k4-n605 --format qasm2 --target 123 -o search.qasm
    """
    refuse_overwriting(source, output)
    if format in ("npz", "fggs") and (target is not None or levels != 1 or form is not None):
        raise osp.InputError(f"--target, --levels and --form apply to circuits, not to {format}.")
    content = load_source(source)
    record: dict[str, Any] = {"format": format, "k": content.queries, "n": content.size}
    detail = ""
    with progress_display() as progress:
        if format == "fggs":
            osp.export_fggs(content, output, progress=progress)
        elif format == "npz":
            osp.export_phases(content, output, progress=progress)
        else:
            summary = osp.export_circuit(
                content, output, format=format, target=target, levels=levels, form=form
            )
            record |= asdict(summary)
            detail = (
                f": target {summary.target:,} of {summary.size:,}, {summary.qubits} qubits, "
                f"{summary.cx:,} CX, depth {summary.depth:,}"
            )
    return Answer({**record, "file": output}, [f"Wrote {output}{detail}."])
