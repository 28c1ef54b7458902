"""Show that a smooth function is positive on an interval, in ball arithmetic.

A function of x in [-1, 1] is enclosed by a polynomial with ball coefficients: at every x, the
function's value lies in the polynomial's. Sums and products of enclosures are enclosures.
"""

from collections.abc import Sequence

from flint import arb, arb_mat, arb_poly, fmpq

# A dip of relative depth d shows after about log2(1/d) / 2 halvings.
MAX_DEPTH = 40


class Interpolation:
    """Interpolation at the ``count`` roots of the Chebyshev polynomial T_count."""

    def __init__(self, count: int) -> None:
        self.nodes = [arb.cos_pi_fmpq(fmpq(2 * i + 1, 2 * count)) for i in range(count)]
        powers = arb_mat([[node**power for power in range(count)] for node in self.nodes])
        self._to_coefficients = powers.inv()

    def enclose(self, values: Sequence[arb], error: arb) -> arb_poly:
        """Enclose a function that is within ``error`` of its interpolant through ``values``."""
        coefficients = self._to_coefficients * arb_mat([[value] for value in values])
        return arb_poly(coefficients.entries()) + arb(0, abs(error).upper())


def find_doubt(enclosure: arb_poly) -> float | None:
    """Return None if the enclosure is positive on all of [-1, 1], else an x where it may not be."""
    halves = [(side, arb_poly([arb(side) / 2, arb(1) / 2])) for side in (1, -1)]
    pending = [(enclosure, 0.0, 0)]
    while pending:
        piece, centre, depth = pending.pop()
        constant, *others = piece.coeffs() or [arb(0)]
        if not constant > 0 or depth > MAX_DEPTH:
            return centre
        if not constant > sum(map(abs, others), arb(0)):
            piece = _shorten(constant, others)
            for side, half in halves:
                pending.append((piece(half), centre + side / 2 ** (depth + 1), depth + 1))
    return None


def _shorten(constant: arb, others: list[arb]) -> arb_poly:
    """Move negligible high terms into the radius of the constant: |x^n| <= 1."""
    negligible, dropped = constant / 2**80, arb(0)
    while others and abs(others[-1]) < negligible:
        dropped += abs(others.pop())
    return arb_poly([constant + arb(0, dropped.upper()), *others])
