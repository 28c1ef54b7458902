"""The kernels that each level of a mixture may use, and what they add to Q_t."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from osp_quantum.solver.scales import level_scale
from osp_quantum.values import ComplexArray, FloatArray, Kernel
from osp_quantum.values.kernels import cross_terms, denominators, diagonal_numerators

# Digits kept in a file. Any scale serves, and the weights cancel by no more than about 100.
SCALE_DIGITS = 4
WEIGHT_DIGITS = 13
# No pole comes nearer to the circle than about NEAREST / N: Q_t has no finer detail.
NEAREST = 2.0
LARGEST_SCALE = 8.0
TAIL_ANGLE = 1.2


@dataclass(frozen=True)
class Resolution:
    """How finely a basis resolves each level.

    A kernel s has poles at tan(theta/2) = +-i s. The scales climb a ray whose poles lie ``angle``
    radians off the circle, so each kernel resolves about that much of ln theta, and neighbours
    are ``spacing`` times that apart. Beyond ``core`` in ln s from the level's own scale, the ray
    bends to TAIL_ANGLE, and it ends at ``window``. The first ``periods`` periods are pointwise.
    """

    angle: float
    spacing: float
    core: float
    window: float
    periods: int


COARSE = Resolution(angle=0.6, spacing=0.5, core=4, window=12, periods=16)
FINE = Resolution(angle=0.22, spacing=0.45, core=6, window=14, periods=32)


@dataclass(frozen=True)
class LevelBasis:
    """The complex scales of one level. ``scales[0]`` is real, and takes the remaining weight.

    The level's unknowns are the real, then the imaginary, parts of the other kernels' weights.
    """

    level: int
    size: int
    scales: ComplexArray

    def terms(self, angles: FloatArray, reference: float) -> tuple[ComplexArray, ComplexArray]:
        """Return each kernel's share of u or v, and of w: a row an angle, a column a kernel."""
        numerators = diagonal_numerators(self.scales, self.size, self.level)
        cross = cross_terms(self.scales, reference, angles)
        return numerators / denominators(self.scales, angles), cross if self.level % 2 else -cross

    def columns(self, angles: FloatArray, reference: float) -> FloatArray:
        """Return the shares of u or v, and of w, as affine in the unknowns: the constant last."""
        diagonal, cross = self.terms(angles, reference)
        diagonal[:, 1:] -= diagonal[:, :1]
        # Subtracting in closed form keeps the far tails, which are tiny, accurate.
        cross[:, 1:] = self.terms(angles, self.scales[0].real)[1][:, 1:]
        both = np.stack([diagonal, cross])
        return np.concatenate([both[..., 1:].real, -both[..., 1:].imag, both[..., :1].real], -1)

    def kernels(self, unknowns: FloatArray) -> list[Kernel]:
        """Return exact kernels for these unknowns, whose weights sum to exactly 1."""
        real, imaginary = (
            [_decimal(value, WEIGHT_DIGITS) for value in half] for half in np.split(unknowns, 2)
        )
        weights = zip([1 - sum(real, Fraction()), *real], [Fraction(), *imaginary], strict=True)
        return [
            Kernel((_decimal(scale.real), _decimal(scale.imag)), weight)
            for scale, weight in zip(self.scales, weights, strict=True)
        ]


def choose_bases(queries: int, size: int, resolution: Resolution) -> list[LevelBasis]:
    """Return the bases of f_0..f_{k-1}; the first and the last have no unknowns."""
    centres = [level_scale(level, queries, size) for level in range(1, queries - 1)]
    inner = [_scales(centre, float(size), resolution) for centre in centres]
    scales = [np.zeros(1, dtype=np.complex128), *inner, np.ones(1, dtype=np.complex128)]
    return [LevelBasis(level, size, one) for level, one in enumerate(scales)]


def _scales(centre: float, size: float, resolution: Resolution) -> ComplexArray:
    scales = [complex(centre)]
    height = max(centre * np.exp(-resolution.window), resolution.spacing / size)
    # At N = 2 all kernels of an even level coincide, and their differences would be pure noise.
    while size > 2 and height < min(centre * np.exp(resolution.window), LARGEST_SCALE):
        beyond = abs(np.log(height / centre)) - resolution.core
        angle = np.interp(beyond, [0, 2], [resolution.angle, TAIL_ANGLE])
        scales.append(complex(max(height * np.sin(angle), NEAREST / size), height * np.cos(angle)))
        height += resolution.spacing * max(height * angle, NEAREST / size)
    return np.array([complex(_decimal(s.real), _decimal(s.imag)) for s in scales])


def _decimal(value: float, digits: int = SCALE_DIGITS) -> Fraction:
    return Fraction(f"{value:.{digits}g}")
