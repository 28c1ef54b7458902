"""A user's list: a text file with one item a line."""

import codecs
import os
import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from osp_quantum.errors import InputError
from osp_quantum.files.numerals import MARKS, parse_number
from osp_quantum.files.reading import decode_text, read_bytes

MAX_BYTES = 100_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 10_000
SHOWN_LENGTH = 40

# Tab and line feed are the only control characters that a list has any use for.
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# White space, and the invisible characters that come along with copied text.
PADDING = " \t\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
SEPARATORS = re.compile(r"[\s,;|]+")
POWER = re.compile(r"([0-9]{1,9})(?:\^|\*\*)([0-9]{1,3})")
AS_TEXT = "To compare the lines as text, use --text."


@dataclass(frozen=True)
class ItemList:
    """The items of a file, in the file's order.

    Attributes:
        name: The file, as messages name it.
        decimal: The decimal mark of the numbers, or None if the items are compared as text.
        values: What is compared: exact Decimals, or strings in normal form C with plain spaces.
        texts: Each item as the file spells it.
        lines: The number of each item's line, from 1.
    """

    name: str
    decimal: str | None
    values: list[Any] = field(repr=False)
    texts: list[str] = field(repr=False)
    lines: list[int] = field(repr=False)

    def check_sorted(self) -> None:
        """Refuse a list that is not in increasing order, naming the first line out of place."""
        for index in range(1, len(self.values)):
            if self.values[index] < self.values[index - 1]:
                order = "numbers" if self.decimal else "text, by code point, capitals first"
                raise InputError(
                    f"{self.name}, line {self.lines[index]}: the list is not sorted. "
                    f"{_show(self.texts[index])} is less than {_show(self.texts[index - 1])} on "
                    f"line {self.lines[index - 1]}, compared as {order}. "
                    "Sort the list, and remove any header."
                )

    def parse_key(self, key: str) -> Any:
        """Return the value of a key typed as text, in the form in which the items are compared."""
        key = key.strip(PADDING + "\r\n")
        if self.decimal is None:
            return _comparable(key)
        if power := POWER.fullmatch(key):
            return Decimal(int(power[1]) ** int(power[2]))
        for mark in (self.decimal, *MARKS):
            if (value := parse_number(key, mark)) is not None:
                return value
        raise InputError(
            f"The key {_show(key)} is not a number, but the items of {self.name} are. {AS_TEXT}"
        )


def read_items(
    path: str | os.PathLike[str], *, text: bool = False, decimal: str | None = None
) -> ItemList:
    """Read one item a line: as numbers when all are numbers, and as text otherwise.

    Blank lines and the space around an item are ignored. ``text`` compares even numbers as text.
    ``decimal``, "." or ",", insists on numbers with that decimal mark.
    """
    if decimal not in (None, *MARKS):
        raise InputError("The decimal mark must be '.' or ','.")
    if text and decimal:
        raise InputError("Give --text or --decimal, not both.")
    name = str(path)
    texts, lines = _split_lines(_read_text(path), name)
    numbers = None if text else _read_numbers(texts, lines, name, decimal)
    if numbers is not None:
        return numbers
    return ItemList(name, None, list(map(_comparable, texts)), texts, lines)


def _read_text(path: str | os.PathLike[str]) -> str:
    data = read_bytes(path, MAX_BYTES)
    # UTF-16 has a zero byte in every line. With fewer, they are strays and no sign of it.
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not marked and 0 < data.count(0) < data.count(b"\n"):
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"{path}, line {line}: a zero byte. Save the list as plain UTF-8 text.")
    return decode_text(data, str(path))


def _comparable(item: str) -> str:
    """Return one spelling for texts that look the same."""
    return unicodedata.normalize("NFC", item).replace("\u00a0", " ").replace("\u202f", " ")


def _split_lines(content: str, name: str) -> tuple[list[str], list[int]]:
    if content.count("\n", 0, -1) >= MAX_LINES:
        raise InputError(f"{name} has more than the limit of {MAX_LINES:,} lines.")
    if control := CONTROL.search(content):
        line = content.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name}, line {line}: control character U+{ord(control[0]):04X}. "
            "Save the list as plain text."
        )
    texts, lines = [], []
    for line, raw in enumerate(content.split("\n"), 1):
        if len(raw) > MAX_LINE_LENGTH:
            raise InputError(
                f"{name}, line {line}: longer than the limit of {MAX_LINE_LENGTH:,} characters. "
                "Put one item on each line."
            )
        if item := raw.strip(PADDING):
            texts.append(item)
            lines.append(line)
    if not texts:
        raise InputError(f"{name} is empty. Put one item on each line.")
    return texts, lines


def _read_numbers(
    texts: list[str], lines: list[int], name: str, decimal: str | None
) -> ItemList | None:
    """Return the list as numbers, or None if it is text. Refuse one that is nearly numbers."""
    # Without a comma anywhere, 1.234 is taken to mean what it does in a program.
    marks = [decimal] if decimal else MARKS if any("," in item for item in texts) else ["."]
    readings = {mark: [parse_number(item, mark) for item in texts] for mark in marks}
    gaps = {mark: [value is None for value in values] for mark, values in readings.items()}
    mark = min(marks, key=lambda each: sum(gaps[each]))
    values = readings[mark]

    def where(index: int) -> str:
        return f"{name}, line {lines[index]}: {_show(texts[index])}"

    if not any(gaps[mark]):
        for other in marks:
            if not any(gaps[other]) and readings[other] != values:
                index = next(i for i, value in enumerate(values) if value != readings[other][i])
                raise InputError(
                    f"{where(index)} could have a decimal mark or a thousands separator. "
                    "Name the file's decimal mark with --decimal . or --decimal ,"
                )
        return ItemList(name, mark, values, texts, lines)
    first = gaps[mark].index(True)
    if any(parse_number(texts[first], other) is not None for other in MARKS) and (
        decimal or all(_is_number(item) for item in texts)
    ):
        raise InputError(
            f"{where(first)} does not go with the decimal mark {mark!r}. Write all numbers one way."
        )
    strays = sum(gaps[mark])
    if decimal or 2 * strays < len(texts) or gaps[mark] == [True, False]:
        advice = "Remove it if it is a header." if first == 0 else "Correct or remove it."
        others = "" if decimal else ", but the rest of the list is mostly numbers"
        raise InputError(f"{where(first)} is not a number{others}. {advice} {AS_TEXT}")
    if all(map(_is_row_of_numbers, texts[1:] or texts)):
        raise InputError(
            f"{where(min(1, len(texts) - 1))} holds several numbers. "
            f"Put one item on each line. {AS_TEXT}"
        )
    return None


def _is_number(item: str) -> bool:
    return any(parse_number(item, mark) is not None for mark in MARKS)


def _is_row_of_numbers(item: str) -> bool:
    cells = SEPARATORS.split(item.strip("[](),;"))
    return len(cells) > 1 and all(parse_number(cell, ".") is not None for cell in cells)


def _show(item: str) -> str:
    """Quote a user's text for a message: short, and with nothing that a terminal would obey."""
    return repr(item if len(item) <= SHOWN_LENGTH else item[:SHOWN_LENGTH] + "...")
