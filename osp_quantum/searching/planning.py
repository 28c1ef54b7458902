"""Choosing the catalog algorithms that search a list in the fewest queries."""

import functools
import math
from dataclasses import dataclass

from osp_quantum.catalog import CatalogEntry, list_catalog
from osp_quantum.limits import MAX_EXPANDED_SIZE, MAX_SIZE, whole_number

Levels = tuple[CatalogEntry, ...]


@dataclass(frozen=True)
class Plan:
    """A recursion that tells ``size`` positions apart, beside what other methods need.

    Attributes:
        size: The number of possible answers, N. A list of n items has n + 1 insertion points.
        queries: The queries of all levels together.
        levels: The catalog algorithm of each level, from the top.
        simulable: Every level is small enough to be synthesised and simulated.
        classical_queries: Binary search, ceil(log2 N).
        base_52_queries: Farhi, Goldstone, Gutmann and Sipser, 3 ceil(log_52 N).
        base_605_queries: Childs, Landahl and Parrilo, 4 ceil(log_605 N).
        lower_bound: Hoyer, Neerbek and Shi, (ln N - 1) / pi, or 0 where that is negative.
    """

    size: int
    queries: int
    levels: Levels
    simulable: bool
    classical_queries: int
    base_52_queries: int
    base_605_queries: int
    lower_bound: float


def plan(size: int, *, simulable: bool = False) -> Plan:
    """Return the mix of catalog algorithms with the fewest queries for ``size`` positions.

    Among equals it is the cheapest to simulate: the one with the least sum of k N. With
    ``simulable``, only algorithms small enough to be simulated are considered.
    """
    size = whole_number(size, "The size", 1, MAX_SIZE)
    largest = MAX_EXPANDED_SIZE if simulable else MAX_SIZE
    queries = 0
    while _reach(queries, largest) < size:
        queries += 1
    levels = tuple(sorted(_cheapest(size, queries, largest), key=lambda entry: -entry.size))
    return Plan(
        size=size,
        queries=queries,
        levels=levels,
        simulable=all(entry.size <= MAX_EXPANDED_SIZE for entry in levels),
        classical_queries=_ceil_log(size, 2),
        base_52_queries=3 * _ceil_log(size, 52),
        base_605_queries=4 * _ceil_log(size, 605),
        lower_bound=max(0.0, (math.log(size) - 1) / math.pi),
    )


@functools.cache
def _candidates(queries: int, largest: int) -> Levels:
    """Return the algorithms of at most this many queries and this size."""
    return tuple(
        entry
        for entry in list_catalog()
        if entry.claim == "feasible" and entry.queries <= queries and entry.size <= largest
    )


@functools.cache
def _reach(queries: int, largest: int) -> int:
    """Return the most positions that this many queries tell apart."""
    entries = _candidates(queries, largest)
    return max(
        (entry.size * _reach(queries - entry.queries, largest) for entry in entries), default=1
    )


@functools.lru_cache(maxsize=4096)
def _cheapest(size: int, queries: int, largest: int) -> Levels:
    """Return the cheapest levels for a size that is within the reach of this many queries."""
    if size == 1:
        return ()
    options = (
        (entry, *_cheapest(-(-size // entry.size), queries - entry.queries, largest))
        for entry in _candidates(queries, largest)
        if entry.size * _reach(queries - entry.queries, largest) >= size
    )
    return min(options, key=lambda levels: sum(entry.queries * entry.size for entry in levels))


def _ceil_log(size: int, base: int) -> int:
    exponent = 0
    while base**exponent < size:
        exponent += 1
    return exponent
