"""`osp sort`."""

import osp_quantum as osp
from osp_quantum.cli.options import AsText, DecimalMark, Json, ListFile
from osp_quantum.cli.output import Answer, counted
from osp_quantum.cli.progress import progress_display
from osp_quantum.cli.search import CAVEAT, compared_as


def command(
    file: ListFile, text: AsText = False, decimal: DecimalMark = None, as_json: Json = False
) -> Answer:
    """Sort a list by simulated quantum insertion.

    The items go to standard output as the file spells them, and the count to standard error.
    Example: osp sort names.txt > sorted.txt
    """
    items = osp.read_items(file, text=text, decimal=decimal)
    with progress_display() as progress:
        result = osp.sort(items.values, progress=progress)
    ordered = [items.texts[position] for position in result.order]
    note = (
        f"Compared as {compared_as(items)}, in {counted(result.queries, 'query', 'queries')}; "
        f"binary insertion needs up to {result.classical_queries:,}. {CAVEAT}"
    )
    record = {"queries": result.queries, "classical_queries": result.classical_queries}
    return Answer(
        {"items": ordered, "compared_as": compared_as(items), **record}, ordered, notes=[note]
    )
