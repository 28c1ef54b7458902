"""Reading a file, or standard input for the name "-"."""

import os
import sys

from osp_quantum.errors import InputError
from osp_quantum.files.reading import read_bytes, read_stream


def read_file_or_input(path: str | os.PathLike[str], limit: int) -> tuple[str, bytes]:
    """Return what to call the input in a message, and its content as ``read_bytes`` gives it."""
    if os.fspath(path) != "-":
        return os.fspath(path), read_bytes(path, limit)
    if not hasattr(sys.stdin, "buffer"):
        raise InputError('There is no standard input to read for "-". Name a file.')
    return "Standard input", read_stream(sys.stdin.buffer, "Standard input", limit)
