"""Saving a result, and opening any file that holds one."""

import os

from osp_quantum.errors import InputError
from osp_quantum.files.arrays import MAX_BYTES, ZIP_MAGIC, parse_phases
from osp_quantum.files.documents import parse_document, write_document
from osp_quantum.files.native import from_document, to_native
from osp_quantum.files.reading import read_bytes
from osp_quantum.values import Algorithm, Chain, Refutation

HEAD_BYTES = 4096
CIRCUIT = "a circuit, which is only ever written. Give the chain or the phases that it came from."
OTHER_FORMATS = {
    b"\x93NUMPY": "a .npy array. For a table of coefficients, use `import_table()`.",
    b"OPENQASM ": CIRCUIT,
    b"QISKIT": CIRCUIT,
}


def save(witness: Chain | Refutation, path: str | os.PathLike[str]) -> None:
    """Write a chain or a refutation with its proof, as JSON; gzipped if the name ends in .gz."""
    write_document(to_native(witness), path)


def read_stored(path: str | os.PathLike[str]) -> Chain | Refutation | Algorithm:
    """Open a native file, an fggs_chain certificate or npz phases, told apart by content."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(ZIP_MAGIC):
        return parse_phases(data, str(path))
    for mark, cause in OTHER_FORMATS.items():
        if data.startswith(mark) or b"\n" + mark in data[:HEAD_BYTES]:
            raise InputError(f"{path} is {cause}")
    document = parse_document(data, str(path))
    del data  # A large certificate should not be held twice.
    try:
        return from_document(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
