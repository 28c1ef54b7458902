"""The arguments of ``verify``, checked and costed before anything is synthesised."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from osp_quantum.errors import InputError
from osp_quantum.limits import MAX_SIZE, whole_number
from osp_quantum.simulation.levels import check_fits_aer
from osp_quantum.simulation.recursion import position_type
from osp_quantum.simulation.simulator import Source, check_source
from osp_quantum.simulation.targets import MAX_LISTED_TARGETS, list_targets, sample_targets

BACKENDS = ("numpy", "aer")
MAX_TARGETS = 2**24
MAX_LEVELS = MAX_SIZE.bit_length()
MAX_SHOTS = 10**6
DEFAULT_NOISY_SHOTS = 1000

# The failure probability allowed to a level, which is rounding error and grows with N. An error
# d in a phase that carries a share w of the state costs about w d^2, and w is typically 1/N.
LEAST_TOLERANCE = 1e-18
TOLERANCE_PER_ITEM = 1e-23

# Work is counted in steps: one amplitude taken through one query by the FFT simulator, some tens
# of nanoseconds. The weights are rough. They only size tasks and turn away hopeless requests.
MAX_LOCAL_WORK = 10**11
TASK_WORK = 2**24
# A task with shots builds its circuits afresh, so it is made this much longer.
SHOT_TASK_FACTOR = 8
LOOKUP_WORK = 1 / 16
LONG_LOOKUP_WORK = 2
AER_WORK = 2000
# A noisy shot is a simulation of its own, in which each of the O(N) gates moves O(N) amplitudes.
NOISY_WORK_PER_ITEM = 4


@dataclass(frozen=True)
class Request:
    """A verification that can be carried out, with one source for each level."""

    sources: tuple[Source, ...]
    size: int
    targets: Sequence[int]
    backend: str
    shots: int | None
    noise: float
    seed: int

    @property
    def bases(self) -> tuple[int, ...]:
        """The N of each level."""
        return tuple(source.size for source in self.sources)

    @property
    def default_tolerance(self) -> float:
        """The failure probability that rounding may cause, over all levels."""
        return sum(max(LEAST_TOLERANCE, TOLERANCE_PER_ITEM * base) for base in self.bases)

    def work(self, targets: int) -> float:
        """Estimate the steps that it takes to check this many targets."""
        lookup = LONG_LOOKUP_WORK if position_type(self.bases) is object else LOOKUP_WORK
        total = targets * (self.shots or 1) * sum(self.bases) * lookup
        for source in self.sources:
            steps = source.queries * source.size
            runs = targets if self.shots else min(targets, source.size)
            total += runs * steps * (AER_WORK if self.backend == "aer" else 1)
            if self.shots and self.noise:
                # Past about 4N shots, one density matrix serves them all.
                passes = min(self.shots, 4 * source.size)
                total += runs * passes * steps * source.size * NOISY_WORK_PER_ITEM
        return total

    def split(self) -> list[Sequence[int]]:
        """Return the targets in tasks, each of a length that depends on the request alone."""
        count = len(self.targets)
        budget = TASK_WORK * (SHOT_TASK_FACTOR if self.shots else 1)
        length = math.ceil(count * min(1, budget / self.work(count)))
        return [self.targets[start : start + length] for start in range(0, count, length)]


def make_request(
    source: Source | Sequence[Source],
    *,
    backend: str,
    targets: Iterable[int] | None,
    sample: int | None,
    levels: int | None,
    size: int | None,
    shots: int | None,
    noise: float,
    seed: int,
) -> Request:
    """Return the request that these arguments of ``verify`` make, or refuse them."""
    if backend not in BACKENDS:
        raise InputError(f"There is no back end {backend!r}. Choose numpy or aer.")
    noise = check_probability(noise, "The noise")
    seed = whole_number(seed, "The seed", 0, 2**64 - 1)
    if shots is not None:
        shots = whole_number(shots, "The number of shots", 1, MAX_SHOTS)
    elif noise:
        shots = DEFAULT_NOISY_SHOTS
    if shots and backend != "aer":
        raise InputError("Shots and noise need circuits. Add --backend aer.")
    sources, size = _stack_levels(source, levels, size)
    chosen = _choose_targets(targets, sample, size, [source.size for source in sources], seed)
    if backend == "aer":
        for shape in {(level.queries, level.size) for level in sources}:
            check_fits_aer(*shape, noise)
    return Request(sources, size, chosen, backend, shots, noise, seed)


def check_probability(value: float, name: str) -> float:
    """Return ``value`` as a float, refusing anything but a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= value <= 1:
        raise InputError(f"{name} must be a probability, from 0 to 1.")
    return float(value)


def check_local_work(request: Request) -> None:
    """Refuse a request that one machine would need hours for."""
    count = len(request.targets)
    if request.work(count) > MAX_LOCAL_WORK:
        shots = f" at {request.shots:,} shots each" if request.shots else ""
        raise InputError(
            f"Simulating {count:,} target{'s' * (count > 1)}{shots} is too much for one run on "
            f"one machine. Check fewer with --sample{' or take fewer --shots' if shots else ''}. "
            "With --scheduler or --checkpoint this limit is lifted."
        )


def _stack_levels(
    source: Source | Sequence[Source], levels: int | None, size: int | None
) -> tuple[tuple[Source, ...], int]:
    if levels is not None and size is not None:
        raise InputError("Give --levels or --size, not both: each follows from the other.")
    if size is not None:
        size = whole_number(size, "The size of the list", 2, MAX_SIZE)
    if isinstance(source, list | tuple):
        if levels is not None:
            raise InputError("A list of algorithms has one for each level, so leave levels out.")
        whole_number(len(source), "The number of algorithms", 1, MAX_LEVELS)
        sources = tuple(map(check_source, source))
    else:
        base = check_source(source)
        count = 1 if levels is None else whole_number(levels, "The number of levels", 1, MAX_LEVELS)
        while size is not None and base.size**count < size:
            count += 1
        sources = (base,) * count
    capacity = math.prod(level.size for level in sources)
    if size is None:
        return sources, whole_number(capacity, "The size of the list at these levels", 2, MAX_SIZE)
    if size > capacity:
        raise InputError(f"These algorithms search {capacity:,} items, not {size:,}. Add a level.")
    return sources, size


def _choose_targets(
    targets: Iterable[int] | None, sample: int | None, size: int, bases: list[int], seed: int
) -> Sequence[int]:
    if targets is not None and sample is not None:
        raise InputError("Give --targets or --sample, not both.")
    if targets is not None:
        return list_targets(targets, size)
    if sample is not None:
        sample = whole_number(sample, "The size of the sample (--sample)", 1, MAX_LISTED_TARGETS)
        return sample_targets(sample, size, bases, seed)
    if size > MAX_TARGETS:
        raise InputError(
            f"All {size:,} targets are more than can be simulated: the limit is {MAX_TARGETS:,}. "
            "Check some of them with --sample."
        )
    return range(size)
