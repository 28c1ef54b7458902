"""A dual solution: the proof that no chain exists."""

from dataclasses import dataclass, field

from osp_quantum.errors import InputError
from osp_quantum.limits import check_instance
from osp_quantum.values.chain import IntegerRows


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
        check_instance(self.queries, self.size)
        if self.denominator <= 0:
            raise InputError("The denominator of a refutation must be positive.")
        object.__setattr__(self, "moments", tuple(map(tuple, self.moments)))
        object.__setattr__(self, "reflections", tuple(map(tuple, self.reflections)))
