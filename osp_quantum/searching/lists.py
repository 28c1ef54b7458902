"""Searching and sorting a user's list with the simulated algorithm.

This counts queries, and is slower than ``bisect`` and ``sorted``: to simulate one query in
superposition, the key is compared with every item that the query touches.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from osp_quantum.backends.arrays import ArrayBackend
from osp_quantum.catalog import load
from osp_quantum.errors import InputError
from osp_quantum.numerics.types import WholeArray
from osp_quantum.progress import Progress, silent
from osp_quantum.searching.planning import Plan, plan
from osp_quantum.synthesis import as_algorithm, check_source
from osp_quantum.verification.recursion import LikeliestOutcomes, recurse

# Checking the order reads every item.
MAX_CHECKED_ITEMS = 10**8
# Simulating an insertion sort takes time quadratic in the length.
MAX_SORTED_ITEMS = 20_000

_synthesised: dict[str, LikeliestOutcomes] = {}


@dataclass(frozen=True)
class SearchResult:
    """Where a key belongs, and what it took to find out.

    Attributes:
        index: The first position whose item is not less than the key, as ``bisect_left`` gives.
        queries: The oracle calls counted.
        classical_queries: The comparisons that binary search needs at worst.
        failure_probability: The chance that the simulated measurements give another index.
        plan: The algorithms that were run.
    """

    index: int
    queries: int
    classical_queries: int
    failure_probability: float
    plan: Plan


@dataclass(frozen=True)
class SortResult:
    """A sorted list, and what it took.

    Attributes:
        items: The items in order. Equal items keep the order in which they came.
        order: For each of them, its position in the input.
        queries: The oracle calls counted, over all insertions.
        classical_queries: The comparisons that binary insertion sort needs at worst.
    """

    items: list[Any] = field(repr=False)
    order: list[int] = field(repr=False)
    queries: int
    classical_queries: int


def search(
    items: Sequence[Any], key: Any, *, assume_sorted: bool = False, progress: Progress = silent
) -> SearchResult:
    """Find ``bisect.bisect_left(items, key)`` by simulating the quantum algorithm.

    The oracle is f(x) = -1 where ``items[x] < key``. The order of the items is checked first,
    unless ``assume_sorted``: then a sequence too long to read, such as a range, can be searched.
    """
    if isinstance(items, Mapping) or not (
        isinstance(items, Sized) and hasattr(items, "__getitem__")
    ):
        raise InputError(f"The items must be a sorted sequence, not {type(items).__name__}.")
    try:
        length = len(items)
    except OverflowError as error:
        raise InputError("The sequence is too long for Python to give its length.") from error
    if not assume_sorted:
        with _comparing():
            _check_sorted(items)
    return _locate(items, length, key, progress)


def sort(items: Iterable[Any], *, progress: Progress = silent) -> SortResult:
    """Sort as ``sorted`` does, by inserting each item where the quantum search puts it."""
    if not isinstance(items, Iterable):
        raise InputError(f"The items must be a list, not {type(items).__name__}.")
    given = list(islice(items, MAX_SORTED_ITEMS + 1))
    if len(given) > MAX_SORTED_ITEMS:
        raise InputError(
            f"Sorting is limited to {MAX_SORTED_ITEMS:,} items, because its simulation takes "
            "quadratic time. Sort a part of the list."
        )
    with _comparing():
        _check_no_nan(given)
    placed: list[Any] = []
    order: list[int] = []
    queries = classical_queries = 0
    # An item goes in before its equals, so taking the last one first keeps the sort stable.
    for position in reversed(range(len(given))):
        found = _locate(placed, len(placed), given[position], silent)
        placed.insert(found.index, given[position])
        order.insert(found.index, position)
        queries += found.queries
        classical_queries += found.classical_queries
        progress(f"Inserted {len(placed):,} of {len(given):,} items", len(placed) / len(given))
    return SortResult(placed, order, queries, classical_queries)


def _locate(items: Sequence[Any], length: int, key: Any, progress: Progress) -> SearchResult:
    def cuts(offsets: WholeArray, stride: int, size: int) -> WholeArray:
        start = int(offsets[0])
        rightmost = range(start + stride - 1, min(start + size * stride, length), stride)
        with _comparing():
            before = [bool(items[position] < key) for position in rightmost]
        if not all(before[: (cut := sum(before))]):
            raise InputError("The items are not sorted: those below the key do not come first.")
        return np.array([cut], dtype=offsets.dtype)

    chosen = plan(length + 1, simulable=True)
    runs = recurse([_catalog_level(entry.name, progress) for entry in chosen.levels], cuts, 1)
    return SearchResult(
        index=int(runs.found[0]),
        queries=int(runs.queries[0]),
        classical_queries=chosen.classical_queries,
        failure_probability=float(runs.failure[0]),
        plan=chosen,
    )


def _catalog_level(name: str, progress: Progress) -> LikeliestOutcomes:
    if name not in _synthesised:
        algorithm = as_algorithm(check_source(load(name)), progress=progress)
        _synthesised[name] = LikeliestOutcomes(ArrayBackend().prepare(algorithm), algorithm.size)
    return _synthesised[name]


def _check_sorted(items: Sequence[Any]) -> None:
    if len(items) > MAX_CHECKED_ITEMS:
        raise InputError(
            f"The order of more than {MAX_CHECKED_ITEMS:,} items is not checked. "
            "Pass `assume_sorted=True`."
        )
    _check_no_nan(items)
    for position in range(1, len(items)):
        if items[position] < items[position - 1]:
            raise InputError(
                f"The items are not sorted: items[{position}] is less than items[{position - 1}]."
            )


def _check_no_nan(items: Iterable[Any]) -> None:
    for position, item in enumerate(items):
        if item != item:
            raise InputError(f"items[{position}] is NaN, which has no place in an order.")


@contextmanager
def _comparing() -> Iterator[None]:
    """Report the failure of a comparison between the user's objects as bad input."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"These items cannot be compared: {error}.") from error
