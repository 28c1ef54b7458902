"""Reading a table from NumPy's .npy format, trusting nothing in its header."""

import io
import math

import numpy as np

from osp_quantum.errors import InputError
from osp_quantum.files.arrays import read_npy_header
from osp_quantum.files.table.grid import MAX_CELLS, Grid

NPY_MAGIC = b"\x93NUMPY"
# An imaginary part up to this is the noise of a single-precision FFT, not data.
IMAGINARY_NOISE = 1e-6


def parse_npy(data: bytes, name: str) -> Grid:
    """Return the real array of one or two dimensions in a .npy file. Nothing is unpickled."""
    stream = io.BytesIO(data)
    shape, fortran_order, dtype = read_npy_header(stream, name)
    if dtype.kind not in "fiuc":
        raise InputError(
            f"{name} holds objects, records or text, not plain numbers. "
            "Save it with numpy.save(path, numpy.array(table, dtype=float))."
        )
    if len(shape) not in (1, 2):
        raise InputError(
            f"{name} holds an array of {len(shape)} dimensions, but a table has one or two. "
            "From matrices Q_t, save the sums along their diagonals."
        )
    if min(shape) <= 0:
        raise InputError(f"{name} holds no numbers.")
    count = math.prod(shape)
    if count > MAX_CELLS:
        raise InputError(f"{name} declares more than the limit of {MAX_CELLS:,} numbers.")
    body, expected = stream.read(), count * dtype.itemsize
    if len(body) != expected:
        cause = "is truncated" if len(body) < expected else "holds more than one array"
        raise InputError(f"{name} {cause}: {len(body):,} bytes of data, not {expected:,}.")
    array = np.frombuffer(body, dtype).reshape(shape, order="F" if fortran_order else "C")
    with np.errstate(all="ignore"):
        numbers = np.atleast_2d(array).astype(np.complex128)
    faults = np.argwhere(~np.isfinite(numbers) | (np.abs(numbers.imag) > IMAGINARY_NOISE))
    if faults.size:
        row, column = faults[0]
        raise InputError(f"{name}: the entry at [{row}, {column}] is not a finite real number.")
    return Grid(numbers.real.copy())
