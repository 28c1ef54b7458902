"""`osp decode`."""

from heapq import nlargest
from pathlib import Path
from typing import Annotated, Literal

import typer

import osp_quantum as osp
from osp_quantum.cli.circuit_options import Against, Levels
from osp_quantum.cli.options import Json, integer_option, load_source
from osp_quantum.cli.output import Answer, counted

SHOWN = 10
ORDERS = {"qiskit": "on the right, as in Qiskit", "left-first": "on the left, as in Braket"}


def command(
    counts: Annotated[
        Path, typer.Argument(metavar="COUNTS", help='JSON such as {"100": 950, "101": 50}.')
    ],
    against: Against,
    levels: Levels = 1,
    target: Annotated[
        int | None, integer_option(metavar="J", help="The right answer, for a success rate.")
    ] = None,
    bit_order: Annotated[
        Literal["qiskit", "left-first"],
        typer.Option(help="Qiskit puts the first bit on the right; Braket and pytket on the left."),
    ] = "qiskit",
    as_json: Json = False,
) -> Answer:
    """Turn measured bit strings into j and a success rate.

    Example: osp decode counts.json --against k2-n6 --target 4 --bit-order left-first
    """
    from osp_quantum.files.counts import read_counts

    samples = osp.decode_counts(
        read_counts(counts), load_source(against), levels=levels, target=target, bit_order=bit_order
    )
    answer = "No answer" if samples.answer is None else f"Answer {samples.answer:,}"
    lines = [
        f"{answer}, from {counted(samples.shots, 'shot', 'shots')} with {samples.invalid:,} "
        f"invalid. The first bit was read {ORDERS[bit_order]}; --bit-order changes that."
    ]
    if target is not None:
        lines.append(f"Success rate {samples.success_rate:.4f} for target {target:,}.")
    commonest = nlargest(SHOWN, samples.counts.items(), key=lambda item: item[1])
    lines += [f"  j = {index:,}: {count:,}" for index, count in commonest]
    if len(samples.counts) > SHOWN:
        lines.append(f"  and {len(samples.counts) - SHOWN:,} more, which --json lists")
    record = {
        "answer": samples.answer,
        "counts": samples.counts,
        "invalid": samples.invalid,
        "shots": samples.shots,
        "success_rate": samples.success_rate,
        "bit_order": bit_order,
    }
    return Answer(record, lines)
