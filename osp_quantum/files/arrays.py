"""NumPy's npz archives: the phases of an algorithm, and other named arrays. Never pickles."""

import io
import math
import os
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO

import numpy as np

from osp_quantum.errors import InputError
from osp_quantum.files.reading import read_bytes
from osp_quantum.files.writing import atomic_write
from osp_quantum.limits import check_expandable, check_instance
from osp_quantum.values import Algorithm, FloatArray

ZIP_MAGIC = b"PK"
# Room for the phases of k = 8 at the largest N that is simulated.
MAX_BYTES = 560_000_000
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)


def write_phases(phases: FloatArray, path: str | os.PathLike[str]) -> None:
    """Write an archive with one array, ``phases``."""
    with atomic_write(path) as stream:
        np.savez(stream, phases=phases)


def parse_phases(data: bytes, name: str) -> Algorithm:
    """Return the algorithm in an archive."""
    (phases,) = _parse_npz(data, name, ["phases"])
    try:
        algorithm = Algorithm(phases)
        check_instance(algorithm.queries, algorithm.size)
        check_expandable(algorithm.size)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    return algorithm


def read_npz(path: str | os.PathLike[str], keys: Sequence[str]) -> list[FloatArray]:
    """Return the named arrays of an archive, each of finite real numbers."""
    return _parse_npz(read_bytes(path, MAX_BYTES), str(path), keys)


def read_npy_header(stream: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Return the shape, whether the order is Fortran's, and the type that a header declares."""
    try:
        major, _ = np.lib.format.read_magic(stream)
        if major <= 3:
            # Version 3 differs from 2 only in the encoding of field names, which are refused.
            read = np.lib.format.read_array_header_1_0
            if major > 1:
                read = np.lib.format.read_array_header_2_0
            with warnings.catch_warnings(action="ignore"):
                shape, fortran_order, dtype = read(stream)
            return tuple(map(int, shape)), fortran_order, dtype
    except Exception as error:  # The header is Python source, and its parser can raise anything.
        raise InputError(f"{name} is a truncated or damaged .npy file.") from error
    raise InputError(f"{name} is in a newer .npy format, version {major}. Save it as text.")


def _parse_npz(data: bytes, name: str, keys: Sequence[str]) -> list[FloatArray]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{name} is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB when unzipped."
                )
            return [_read_array(archive, name, key) for key in keys]
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{name} is a truncated or damaged npz file.") from error


def _read_array(archive: zipfile.ZipFile, name: str, key: str) -> FloatArray:
    if f"{key}.npy" not in archive.namelist():
        raise InputError(f"{name} has no array named '{key}'.")
    member = archive.getinfo(f"{key}.npy")
    with archive.open(member) as stream:
        # NumPy allocates what the header asks for, so compare that with what is there first.
        shape, _, dtype = read_npy_header(stream, f"{name}: '{key}'")
        if dtype.kind not in "fiu":
            raise InputError(f"{name}: '{key}' must hold real numbers.")
        if math.prod(shape) * dtype.itemsize > member.file_size:
            raise InputError(f"{name}: '{key}' is shorter than its header says.")
        if math.prod(shape) * 8 > MAX_BYTES:
            raise InputError(f"{name}: '{key}' is past the limit of {MAX_BYTES // 8:,} numbers.")
        stream.seek(0)
        array = np.asarray(np.lib.format.read_array(stream, allow_pickle=False), dtype=np.float64)
    if not np.isfinite(array).all():
        raise InputError(f"{name}: '{key}' holds a number that is not finite.")
    return array
