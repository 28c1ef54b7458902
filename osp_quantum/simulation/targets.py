"""Choosing the targets of a verification."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence

from osp_quantum.errors import InputError
from osp_quantum.limits import whole_number
from osp_quantum.simulation.recursion import strides

# The most targets that are listed or drawn one by one.
MAX_LISTED_TARGETS = 2**20


def list_targets(targets: Iterable[int], size: int) -> list[int]:
    """Return the distinct targets in order, refusing any that is not a position of the list."""
    if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
        raise InputError("The targets must be a list of whole numbers, such as [0, 5].")
    listed = list(itertools.islice(targets, MAX_LISTED_TARGETS + 1))
    if not listed:
        raise InputError("The list of targets is empty. Leave it out to check every target.")
    if len(listed) > MAX_LISTED_TARGETS:
        raise InputError(f"At most {MAX_LISTED_TARGETS:,} targets can be listed. Use --sample.")
    name = f"A target in a list of {size:,} items, counted from 0,"
    return sorted({whole_number(target, name, 0, size - 1) for target in listed})


def sample_targets(count: int, size: int, bases: Sequence[int], seed: int) -> Sequence[int]:
    """Return ``count`` distinct targets: the boundary targets first, then uniform draws.

    Both ends of the list are always among them, even where ``count`` is 1.
    """
    if count >= size:
        return range(size)
    chosen = {0, size - 1}
    generator = random.Random(seed)
    draws = (generator.randrange(size) for _ in itertools.count())
    candidates = itertools.chain(_boundaries(size, bases), draws)
    while len(chosen) < count:
        chosen.add(next(candidates))
    return sorted(chosen)


def _boundaries(size: int, bases: Sequence[int]) -> Iterator[int]:
    """Yield the targets on both sides of the first and last edge between sublists, by level."""
    for stride in strides(bases):
        if stride < size:
            for edge in (stride, (size - 1) // stride * stride):
                yield edge - 1
                yield edge
