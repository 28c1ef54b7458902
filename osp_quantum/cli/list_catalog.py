"""`osp list`."""

from dataclasses import asdict

import osp_quantum as osp
from osp_quantum.cli.options import Json
from osp_quantum.cli.output import Answer


def command(as_json: Json = False) -> Answer:
    """List the catalog of proved instances.

    Any name in it can stand for ALG. Example: osp list
    """
    entries = osp.list_catalog()
    return Answer({"entries": [asdict(entry) for entry in entries]}, str(entries).splitlines())
