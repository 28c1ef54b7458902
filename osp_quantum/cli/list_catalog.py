"""`osp list`."""

import math
from dataclasses import asdict

import osp_quantum as osp
from osp_quantum.cli.options import Json
from osp_quantum.cli.output import Answer


def command(as_json: Json = False) -> Answer:
    """List the catalog of proved instances.

    Any name in it can stand for ALG. Example: osp list
    """
    entries = osp.list_catalog()
    width = max(len(entry.name) for entry in entries)
    lines = [f"{'name':<{width}}  {'claim':<10}  k / log2 N"]
    for entry in entries:
        rate = f"{entry.queries / math.log2(entry.size):.4f}" if entry.claim == "feasible" else ""
        lines.append(f"{entry.name:<{width}}  {entry.claim:<10}  {rate}".rstrip())
    return Answer({"entries": [asdict(entry) for entry in entries]}, lines)
