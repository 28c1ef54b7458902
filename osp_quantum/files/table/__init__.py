"""Reading a table of a chain's coefficients, as other solvers and people write it."""

import os

from osp_quantum.errors import InputError
from osp_quantum.files.reading import decode_text, read_bytes
from osp_quantum.files.table.delimited import parse_delimited
from osp_quantum.files.table.grid import Grid
from osp_quantum.files.table.npy import NPY_MAGIC, parse_npy
from osp_quantum.files.table.orientation import find_chain
from osp_quantum.values import FloatArray

MAX_TABLE_BYTES = 32_000_000
OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, such as .xlsx, .ods or .npz",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
}


def read_table(path: str | os.PathLike[str], queries: int | None, tolerance: float) -> FloatArray:
    """Return the rows c_1..c_{k-1} of a text or .npy table that may be ``tolerance`` off."""
    name = str(path)
    errors = []
    for grid in _grids(read_bytes(path, MAX_TABLE_BYTES), name):
        try:
            # Of the two ways to read "0,5", only one has its numbers in [-1, 1].
            return find_chain(grid, name, queries, tolerance)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _grids(data: bytes, name: str) -> list[Grid]:
    if data.startswith(NPY_MAGIC):
        return [parse_npy(data, name)]
    for magic, kind in OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}. Save the table as CSV, text or .npy.")
    # Digits and separators are the same in every legacy code page, so a guess is harmless.
    text = decode_text(data, name, fallback="cp1252")
    if text.lstrip().startswith("{") and text.lstrip().lstrip("{").lstrip().startswith('"'):
        raise InputError(
            f"{name} is a JSON object, not a table. A chain or an fggs certificate needs no "
            "import: give it to `certify()` or `verify()` as it is."
        )
    return parse_delimited(text, name)
