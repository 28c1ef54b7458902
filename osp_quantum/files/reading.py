"""The one place where bytes are read, unzipped and decoded."""

import codecs
import gzip
import io
import os
import zlib
from pathlib import Path
from typing import IO

from osp_quantum.errors import InputError

GZIP_MAGIC = b"\x1f\x8b"
CHUNK = 2**24
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """Return a file's content, unzipped if it is gzipped, refusing more than ``limit`` bytes."""
    try:
        with Path(path).open("rb") as stream:
            return read_stream(stream, str(path), limit)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def read_stream(stream: IO[bytes], name: str, limit: int) -> bytes:
    """Return what is left in a binary stream, as ``read_bytes`` does for a file."""
    too_large = f"{name} is larger than the limit of {limit / 1e6:,.0f} MB"
    data = _read_at_most(stream, limit, f"{too_large}.")
    if not data.startswith(GZIP_MAGIC):
        return data
    try:
        unzipped = gzip.GzipFile(fileobj=io.BytesIO(data))
        return _read_at_most(unzipped, limit, f"{too_large} when unzipped.")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name} is a truncated or damaged gzip file.") from error


def _read_at_most(stream: IO[bytes] | gzip.GzipFile, limit: int, refusal: str) -> bytes:
    chunks: list[bytes] = []
    while chunk := stream.read(CHUNK):
        chunks.append(chunk)
        if (limit := limit - len(chunk)) < 0:
            raise InputError(refusal)
        if len(chunk) < CHUNK and stream.isatty():  # Else it would wait for a second Ctrl-D.
            break
    return b"".join(chunks)


def decode_text(data: bytes, name: str, *, fallback: str | None = None) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a mark, and turn line ends into LF.

    Other bytes are read in the ``fallback`` encoding, where the caller can afford a guess.
    """
    marked = data.startswith(tuple(mark for mark, _ in MARKS))
    # UTF-16 has a zero byte in every line. With fewer, they are strays and no sign of it.
    if not marked and 0 < data.count(0) < data.count(b"\n"):
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"{name}, line {line}: a zero byte. Save it as plain UTF-8 text.")
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" and not marked:
            raise InputError(f"{name} is a binary file, not text.") from error
        if fallback is None or encoding != "utf-8":
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not {encoding.upper()} text. Save it as UTF-8."
            ) from error
        text = data.decode(fallback, errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is a binary file, not text.")
    # 0x1A is the end-of-file mark of DOS tools.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of ASCII characters give wide encodings away.
    head = data[:4096]
    if b"\0" not in head:
        return "utf-8"
    if len(head) >= 4 and not any(head[2::4] + head[3::4]):
        return "utf-32-le"
    if len(head) >= 4 and not any(head[0::4] + head[1::4]):
        return "utf-32-be"
    return "utf-16-le" if head[1::2].count(0) >= head[0::2].count(0) else "utf-16-be"
