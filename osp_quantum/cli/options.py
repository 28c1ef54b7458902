"""Arguments that several commands share, and the ways in which an integer may be typed."""

import os
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

import osp_quantum as osp
from osp_quantum.errors import InputError

# Far past every limit, so the layer that owns the limit gets to name it.
MAX_DIGITS = 400
PLAIN = re.compile(r"[-+]?([0-9]+(_[0-9]+)*|[1-9][0-9]{0,2}(,[0-9]{3})+)")
POWER = re.compile(r"([0-9]+)(?:\^|\*\*)([0-9]+)")
SCIENTIFIC = re.compile(r"[0-9]+(?:\.[0-9]*)?[eE]\+?([0-9]+)")


def parse_integer(value: str | int) -> int:
    """Read 1048576, 1_048_576, 1,048,576, 2^20, 2**20 or 1.2e6, exactly."""
    text = str(value).strip()
    too_large = typer.BadParameter(f"{text:.40} is far past every limit.")
    if len(text) > MAX_DIGITS:
        raise too_large
    if PLAIN.fullmatch(text):
        return int(text.replace(",", ""))
    if power := POWER.fullmatch(text):
        base, exponent = int(power[1]), int(power[2])
        if exponent * len(str(base)) > MAX_DIGITS:
            raise too_large
        return int(base**exponent)
    if scientific := SCIENTIFIC.fullmatch(text):
        if int(scientific[1]) > MAX_DIGITS:
            raise too_large
        number, denominator = Decimal(text).as_integer_ratio()
        if denominator == 1:
            return number
    raise typer.BadParameter(
        f"{text!r:.40} is not a whole number. Write it like 1048576, 1,048,576, 2^20 or 1.2e6."
    )


def integer_option(*names: str, metavar: str, help: str) -> Any:
    """Return an option that takes an integer in any of the accepted spellings."""
    return typer.Option(*names, parser=parse_integer, metavar=metavar, help=help)


def load_source(source: str) -> Any:
    """Open ALG. The function that gets it says if it is of the wrong kind."""
    return osp.load(source)


def refuse_overwriting(source: str | Path, output: Path) -> None:
    """Refuse to replace the input by something that is made from it."""
    if os.path.isfile(source) and os.path.isfile(output) and output.samefile(source):  # noqa: PTH113
        raise InputError(f"{output} is the input. Writing there would lose it: name another file.")


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Source = Annotated[
    str, typer.Argument(metavar="ALG", help="A file, or a catalog name such as k4-n605.")
]
Queries = Annotated[
    int, integer_option("-k", "--queries", metavar="K", help="The number of queries.")
]
Size = Annotated[int, integer_option("-n", "--size", metavar="N", help="The number of items.")]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")]
ListFile = Annotated[
    str, typer.Argument(metavar="FILE", help="One item a line, or a table. - is standard input.")
]
Column = Annotated[
    str | None, typer.Option(metavar="C", help="A table's column: its name, or its number from 1.")
]
Header = Annotated[bool, typer.Option("--header", help="The first line is a header.")]
Delimiter = Annotated[
    str | None, typer.Option(metavar="D", help="What parts the columns: a character, or 'tab'.")
]
AsText = Annotated[bool, typer.Option("--text", help="Compare the items as text, even numbers.")]
DecimalMark = Annotated[
    str | None, typer.Option("--decimal", metavar="MARK", help="The list's decimal mark: . or ,")
]
