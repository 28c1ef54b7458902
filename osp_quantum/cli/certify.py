"""`osp certify`."""

import osp_quantum as osp
from osp_quantum.cli.options import Json, Source
from osp_quantum.cli.output import NO, YES, Answer, counted
from osp_quantum.cli.progress import progress_display


def command(source: Source, as_json: Json = False) -> Answer:
    """Check a proof in exact or ball arithmetic.

    A valid refutation exits with 0, like a valid chain. Example: osp certify k4-n606
    """
    with progress_display() as progress:
        verdict = osp.certify(osp.load(source), progress=progress)
    subject = "an exact" if verdict.claim == "feasible" else "no exact translation-invariant"
    claim = (
        f"{subject} algorithm searches {verdict.size:,} items "
        f"with {counted(verdict.queries, 'query', 'queries')}"
    )
    lines = [f"Proved: {claim}."] if verdict else [f"NOT proved: {claim}.", str(verdict.reason)]
    record = {"ok": verdict.ok, "claim": verdict.claim, "k": verdict.queries, "n": verdict.size}
    return Answer({**record, "reason": verdict.reason}, lines, YES if verdict else NO)
