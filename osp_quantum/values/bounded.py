"""Algorithms that may err, and the witnesses of their success. docs/success.md has the theory."""

from dataclasses import dataclass, field

from osp_quantum.limits import check_probability
from osp_quantum.values.algorithm import Algorithm
from osp_quantum.values.chain import Chain, CoefficientChain
from osp_quantum.values.exact import exact_rows, replace_fields
from osp_quantum.values.mixture import MixtureChain
from osp_quantum.values.refutation import Refutation


@dataclass(frozen=True)
class OpenChain(Chain):
    """A chain without its last link, whose algorithm may err.

    It has only Q_0..Q_{k-1}. The last step makes every frequency real and positive, and so succeeds
    with probability (mean of sqrt Q_{k-1})^2, over the N points where z^N = (-1)^k.

    To `isinstance` it is a `Chain`, so a true verdict need not mean an exact algorithm: read the
    verdict's `claim`.

    Attributes:
        success_probability: The claimed lower bound on that probability, which `certify` checks.

    Examples:
        >>> chain = osp.best_success(2, 8).chain
        >>> isinstance(chain, osp.OpenChain), osp.certify(chain).claim
        (True, 'success_at_least')
    """

    success_probability: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        claim = check_probability(self.success_probability, "The claimed success")
        replace_fields(self, success_probability=claim)

    @property
    def last_step(self) -> int:
        """The last t for which there is a Q_t: k - 1."""
        return self.queries - 1


@dataclass(frozen=True)
class OpenCoefficientChain(OpenChain, CoefficientChain):
    """An open chain with rational coefficients."""


@dataclass(frozen=True)
class OpenMixtureChain(OpenChain, MixtureChain):
    """An open chain of kernels, in which f_{k-1} is a mixture too."""

    @property
    def free_levels(self) -> int:
        """How many of the f_l are mixtures: k - 1."""
        return self.queries - 1


@dataclass(frozen=True, eq=False, repr=False)
class OpenAlgorithm(Algorithm):
    """The phases of an open chain, with the chain's claim."""

    success_probability: float


@dataclass(frozen=True)
class SuccessCeiling(Refutation):
    """A refutation without its last link: no k queries succeed with more than some probability.

    The vectors show that the mean of W Q_{k-1} is at most some C, at the points where
    z^N = (-1)^k, for W(theta) = `shift` - sum_{j>=1} y_{k-1}[j] cos(j theta). So the success is at
    most C times the mean of 1 / W. For k = 1 there are no vectors, since Q_0 is given.

    To `isinstance` it is a `Refutation`, but it proves its `ceiling` and nothing else: read the
    verdict's `claim`.

    Attributes:
        shift: The constant term of W, over the denominator like the vectors.
        ceiling: The claimed upper bound on the success probability, which `certify` checks.

    Examples:
        >>> verdict = osp.certify(osp.best_success(2, 8).ceiling)
        >>> verdict.ok, verdict.claim, round(verdict.probability, 6)
        (True, 'success_at_most', 0.995454)
    """

    shift: int = field(repr=False)
    ceiling: float

    def __post_init__(self) -> None:
        super().__post_init__()
        ((shift,),) = exact_rows([[self.shift]])
        claim = check_probability(self.ceiling, "The claimed success")
        replace_fields(self, shift=shift, ceiling=claim)
