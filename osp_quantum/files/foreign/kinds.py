"""The forms in which an algorithm comes, and what a caller may say about the one at hand."""

from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["coefficients", "matrices", "phases", "eigenvalues", "unitaries"]
KINDS: tuple[Kind, ...] = get_args(Kind)

IF_ROUNDED = "If that is only rounding, `import_algorithm()` takes it with a larger `tolerance=`."


@dataclass(frozen=True)
class Wanted:
    """The most that a number may move, and what the caller knows. None leaves a thing open."""

    tolerance: float
    kind: Kind | None = None
    queries: int | None = None
    size: int | None = None
    variable: str | None = None


def kind_named(variable: str) -> Kind | None:
    """Return the kind that an array's name, such as "result.phases", spells out."""
    word = variable.rpartition(".")[2].lower()
    return next((kind for kind in KINDS if kind == word), None)
