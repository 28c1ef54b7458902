"""`osp sort`."""

import osp_quantum as osp
from osp_quantum.cli.options import AsText, Column, DecimalMark, Delimiter, Header, Json, ListFile
from osp_quantum.cli.output import Answer, counted
from osp_quantum.cli.progress import progress_display
from osp_quantum.cli.search import CAVEAT, compared_as, read_list, warnings_of


def command(
    file: ListFile,
    column: Column = None,
    header: Header = False,
    delimiter: Delimiter = None,
    text: AsText = False,
    decimal: DecimalMark = None,
    as_json: Json = False,
) -> Answer:
    """Sort a list by simulated quantum insertion.

    The items go to standard output as the file spells them, and the count to standard error.
    A table keeps its header and its whole rows. Example: osp sort names.txt > sorted.txt
    """
    items = read_list(file, delimiter, text=text, decimal=decimal, column=column, header=header)
    with progress_display() as progress:
        result = osp.sort(items.values, progress=progress)
    ordered = [items.texts[position] for position in result.order]
    note = (
        f"Compared as {compared_as(items)}, in {counted(result.queries, 'query', 'queries')}; "
        f"binary insertion needs up to {result.classical_queries:,}. {CAVEAT}"
    )
    record = {
        "items": ordered,
        "header": items.header,
        "compared_as": compared_as(items),
        "queries": result.queries,
        "classical_queries": result.classical_queries,
        "warnings": warnings_of(items),
    }
    rows = ordered if items.header is None else [items.header, *ordered]
    lines = [line for row in rows for line in row.split("\n")]  # A quoted cell may have several.
    return Answer(record, lines, notes=[note, *(f"Warning: {one}" for one in warnings_of(items))])
