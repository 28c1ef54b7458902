"""A user's list: a text file with one item a line."""

import os
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from osp_quantum.errors import InputError
from osp_quantum.files.numerals import MARKS, is_number, parse_number
from osp_quantum.files.reading import decode_text, read_bytes

MAX_BYTES = 100_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 10_000
SHOWN_LENGTH = 40
# The lines that are looked at to tell a table of numbers from a list of texts.
TABLE_ROWS = 100

# Tab and line feed are the only control characters that a list has any use for.
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# White space, and the invisible characters that come along with copied text.
PADDING = " \t\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
SEPARATORS = re.compile(r"[\s,;|]+")
POWER = re.compile(r"([0-9]{1,9})(?:\^|\*\*)([0-9]{1,3})")
AS_TEXT = "To compare the lines as text, use `text=True`."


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
        raise InputError("Give `text=True` or `decimal=`, not both.")
    name = str(path)
    texts, lines = _split_lines(decode_text(read_bytes(path, MAX_BYTES), name), name)

    def place(index: int) -> str:
        return f"{name}, line {lines[index]}: {_show(texts[index])}"

    mark = None if text else _find_mark(texts, place, decimal)
    values = [parse_number(item, mark) if mark else _comparable(item) for item in texts]
    return ItemList(name, mark, values, texts, lines)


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


def _find_mark(texts: list[str], place: Callable[[int], str], decimal: str | None) -> str | None:
    """Return the decimal mark of a list of numbers, or None for text. Refuse what is in between."""
    # Without a comma anywhere, 1.234 is taken to mean what it does in a program.
    marks = [decimal] if decimal else MARKS if any("," in item for item in texts) else ["."]
    fits = {mark: [is_number(item, mark) for item in texts] for mark in marks}
    mark = max(marks, key=lambda each: sum(fits[each]))
    if not all(fits[mark]):
        _refuse_near_numbers(texts, place, fits[mark], mark, insist=decimal is not None)
        return None
    if len(marks) > 1 and all(map(all, fits.values())):
        for index, item in enumerate(texts):
            if parse_number(item, ".") != parse_number(item, ","):
                raise InputError(
                    f"{place(index)} could have a decimal mark or a thousands separator. "
                    "Name the file's decimal mark with `decimal='.'` or `decimal=','`"
                )
    return mark


def _refuse_near_numbers(
    texts: list[str], place: Callable[[int], str], fits: list[bool], mark: str, *, insist: bool
) -> None:
    """Refuse a list that was surely meant as numbers, although some of its items are none."""
    first = fits.index(False)
    suspects = [texts[first]] if insist else texts[first:]
    if all(any(is_number(item, other) for other in MARKS) for item in suspects):
        raise InputError(
            f"{place(first)} does not go with the decimal mark {mark!r}. Write all numbers one way."
        )
    if insist or 2 * sum(fits) > len(texts) or fits == [False, True]:
        advice = "Remove it if it is a header." if first == 0 else "Correct or remove it."
        others = "" if insist else ", but the rest of the list is mostly numbers"
        raise InputError(f"{place(first)} is not a number{others}. {advice} {AS_TEXT}")
    if all(map(_is_row_of_numbers, texts[1:TABLE_ROWS] or texts)):
        raise InputError(
            f"{place(min(1, len(texts) - 1))} holds several numbers. "
            f"Put one item on each line. {AS_TEXT}"
        )


def _is_row_of_numbers(item: str) -> bool:
    cells = SEPARATORS.split(item.strip("[](),;"))
    return len(cells) > 1 and all(is_number(cell, ".") for cell in cells)


def _show(item: str) -> str:
    """Quote a user's text for a message: short, and with nothing that a terminal would obey."""
    return repr(item if len(item) <= SHOWN_LENGTH else item[:SHOWN_LENGTH] + "...")
