"""A dual solution: the proof that no chain exists."""

from dataclasses import dataclass, field

from osp_quantum.limits import check_instance
from osp_quantum.values.exact import IntegerRows, exact_denominator, exact_rows, replace_fields


@dataclass(frozen=True)
class Refutation:
    """Linked vectors y_1..y_{k-1} with semidefinite Toeplitz matrices and a negative value.

    Every number is an integer over ``denominator``. y_t is ``moments[t - 1]``. Its witness is
    ``reflections[t - 1]``: a mass followed by N - 1 reflection coefficients, which define a
    positive definite Toeplitz matrix that leaves a diagonally dominant rest.

    For k = 1 there are no vectors: Q_0 and Q_1 are both given, and they disagree when N > 2.
    """

    queries: int
    size: int
    denominator: int = field(repr=False)
    moments: IntegerRows = field(repr=False)
    reflections: IntegerRows = field(repr=False)

    def __post_init__(self) -> None:
        queries, size = check_instance(self.queries, self.size)
        replace_fields(
            self,
            queries=queries,
            size=size,
            denominator=exact_denominator(self.denominator),
            moments=exact_rows(self.moments),
            reflections=exact_rows(self.reflections),
        )
