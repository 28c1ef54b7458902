"""`osp run`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import osp_quantum as osp
from osp_quantum.cli.options import Json, Queries, Size
from osp_quantum.cli.output import NO, STATUSES, YES, Answer, show
from osp_quantum.cli.progress import progress_display

MARKS = {True: "ok", False: "no", None: "-"}


def command(
    queries: Queries = 4,
    size: Size = 605,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("out"),
    as_json: Json = False,
) -> Answer:
    """Solve, prove, simulate, run on Aer and export.

    The main job, from scratch. Example: osp run -k 3 -n 56 --out results
    """

    def tell(stage: "osp.Stage") -> None:
        line = f"{stage.name:<10} {MARKS[stage.ok]:<2} {stage.seconds:5.1f} s  {stage.text}"
        show([line], sys.stdout)

    with progress_display() as progress:
        on_stage = None if as_json else tell
        result = osp.run(queries, size, out=out, on_stage=on_stage, progress=progress)
    files = [path for stage in result.stages for path in stage.files]
    return Answer(
        {**asdict(result), "k": queries, "n": size, "files": files},
        ["", "Wrote:", *(f"  {path}" for path in files)] if files else [],
        YES if result.ok else STATUSES[result.status] or NO,
    )
