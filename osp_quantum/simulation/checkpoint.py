"""The record of a verification's finished tasks, from which an interrupted one resumes."""

import dataclasses
import hashlib
import itertools
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from osp_quantum.errors import InputError
from osp_quantum.files.reading import decode_text, read_bytes
from osp_quantum.files.writing import atomic_write, check_writable
from osp_quantum.simulation.report import Tally
from osp_quantum.simulation.request import Request
from osp_quantum.simulation.simulator import Source
from osp_quantum.values import Algorithm

FORMAT = "osp_checkpoint"
VERSION = 1
MAX_BYTES = 2**24
# The most finished work, in seconds, that a crash can lose.
SAVE_INTERVAL = 5.0


class Checkpoint:
    """The numbers of the finished tasks and their totals, kept in ``path`` if there is one."""

    def __init__(
        self, path: str | os.PathLike[str] | None, request: Request, tasks: Sequence[Sequence[int]]
    ) -> None:
        self.done = bytearray(len(tasks))
        self.tally = Tally()
        self._path = path
        self._whole = True  # False if Ctrl-C struck between updating the two fields above.
        self._saved_at = time.monotonic()
        if path is None:
            return
        check_writable(path)
        self._fingerprint = _fingerprint(request, len(tasks[0]))
        if Path(path).is_file() and (data := read_bytes(path, MAX_BYTES)):
            self._restore(decode_text(data, str(path)))

    def record(self, task: int, tally: Tally) -> None:
        """Add a finished task, and save if the last save is a while ago."""
        self._whole = False
        self.tally += tally
        self.done[task] = True
        self._whole = True
        if time.monotonic() - self._saved_at >= SAVE_INTERVAL:
            self.save()

    def save(self) -> None:
        """Replace the file with the present state."""
        if self._path is None or not self._whole:
            return
        stretches = [[flag, len(list(group))] for flag, group in itertools.groupby(self.done)]
        content = {
            "type": FORMAT,
            "version": VERSION,
            "request": self._fingerprint,
            "done": stretches,
            "tally": dataclasses.asdict(self.tally),
        }
        with atomic_write(self._path) as stream:
            stream.write(json.dumps(content | {"checksum": _checksum(content)}).encode() + b"\n")
        self._saved_at = time.monotonic()

    def _restore(self, text: str) -> None:
        way_out = "Give another file name, or delete this file to start again."
        try:
            content = json.loads(text)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("type") != FORMAT:
            raise InputError(f"{self._path} is not a checkpoint, or is cut short. {way_out}")
        if isinstance(version := content.get("version"), int) and version > VERSION:
            raise InputError(
                f"{self._path} is a checkpoint of a newer format version. Upgrade osp-quantum."
            )
        if content.pop("checksum", None) != _checksum(content):
            raise InputError(f"The checkpoint {self._path} is damaged. {way_out}")
        if content["request"] != self._fingerprint:
            raise InputError(
                f"The checkpoint {self._path} belongs to another algorithm, or to other targets "
                f"or options. {way_out}"
            )
        self.done = bytearray().join(bytes([flag]) * length for flag, length in content["done"])
        self.tally = Tally(**content["tally"])


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _fingerprint(request: Request, task_length: int) -> str:
    """Return a hash of all that decides the tasks and their results."""
    fields = vars(request) | {"sources": [_hash_source(source) for source in request.sources]}
    return hashlib.sha256(repr((task_length, fields)).encode()).hexdigest()


def _hash_source(source: Source) -> str:
    if isinstance(source, Algorithm):
        digest = hashlib.sha256(repr(source).encode())
        digest.update(source.phases.astype("<f8", order="C", copy=False).data)
        return digest.hexdigest()
    values = [getattr(source, field.name) for field in dataclasses.fields(source)]
    return hashlib.sha256(repr(values).encode()).hexdigest()
