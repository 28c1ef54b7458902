"""The linear program over points of the circle, and one interior-point step on it.

Maximise b subject to Q_t(theta) >= b K_t(theta) at each point, where K_t is a Poisson kernel on
the scale of Q_t. Points join while the iteration runs, wherever a true minimum of Q_t lies well
below the slack at its neighbours, so a single run converges to the problem on the whole circle.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from osp_quantum.solver.dips import DIP, borrowed_shares
from osp_quantum.solver.normal_equations import NormalEquations
from osp_quantum.solver.scales import level_scale, poisson_kernel
from osp_quantum.synthesis.minima import local_minima
from osp_quantum.values import FloatArray, IntArray
from osp_quantum.values.cosines import cosine_moments, cosine_sums

POINTS_A_COEFFICIENT = 6
# How far a step may go towards the boundary.
STEP_SHARE = 0.85
# Gondzio's correctors: each costs a solve, which is far cheaper than the next factorisation.
CORRECTORS = 4
REFINEMENTS = 2


@dataclass(frozen=True)
class Iterate:
    """f_1..f_{k-2} without entry 0, the margin b, and for each point its data.

    Points are sorted by ``steps`` (t, from 1) and then by angle.
    """

    levels: FloatArray
    margin: float
    steps: IntArray
    angles: FloatArray
    slacks: FloatArray
    weights: FloatArray

    @property
    def gap(self) -> float:
        """The duality gap."""
        return float(np.sum(self.slacks * self.weights))

    @cached_property
    def groups(self) -> list[slice]:
        """The points of Q_1, of Q_2, and so on."""
        ends = np.searchsorted(self.steps, np.arange(1, len(self.levels) + 3))
        return [slice(start, stop) for start, stop in pairwise(ends)]


@dataclass(frozen=True)
class Direction:
    """A change to each part of an iterate."""

    levels: FloatArray
    margin: float
    slacks: FloatArray
    weights: FloatArray


class CircleProgram:
    """The program for one (k, N) with k >= 2."""

    def __init__(self, queries: int, size: int) -> None:
        self.queries, self.size = queries, size
        self._scales = [level_scale(step, queries, size) for step in range(1, queries)]
        self._first = 1 - 2 * np.arange(1, size) / size
        self.normal = NormalEquations(size, self._scales[:-1])

    def start(self) -> Iterate:
        """Start from one geometric kernel a level, and a margin low enough to be feasible."""
        levels = np.empty((self.queries - 2, self.size - 1))
        for level, scale in enumerate(self._scales[:-1], start=1):
            powers, sign = ((1 - scale) / (1 + scale)) ** np.arange(self.size + 1), -((-1) ** level)
            levels[level - 1] = (powers + sign * powers[::-1])[1:-1] / (1 + sign * powers[-1])
        grid = np.linspace(0, np.pi, POINTS_A_COEFFICIENT * self.size + 1)
        steps = np.repeat(np.arange(1, self.queries), len(grid))
        angles = np.tile(grid, self.queries - 1)
        blank = Iterate(levels, 0.0, steps, angles, angles, angles)
        values, profile = self.values(blank), self.profile(blank)
        margin = float(np.min(values / profile)) - 1
        slacks = values - margin * profile
        weights = self.emphasis(angles) / slacks
        weights /= np.sum(weights * profile)
        return replace(blank, margin=margin, slacks=slacks, weights=weights)

    def coefficients(self, levels: FloatArray) -> FloatArray:
        """Return c_1..c_{k-1}, a row for each."""
        rows = _average(levels)
        rows[:, 0] = 1
        rows[0, 1:] += self._first / 2
        return rows

    def values(self, iterate: Iterate) -> FloatArray:
        """Return Q_t at each point."""
        return 2 * _sums(self.coefficients(iterate.levels), iterate) - 1

    def profile(self, iterate: Iterate) -> FloatArray:
        """Return K_t at each point."""
        pairs = zip(self._scales, iterate.groups, strict=True)
        return np.concatenate([poisson_kernel(s, iterate.angles[group]) for s, group in pairs])

    def emphasis(self, angles: FloatArray) -> FloatArray:
        """Return each point's weight in the barrier: every octave of theta counts alike.

        The dual optimum is spread that way, so the central path is far straighter.
        """
        return np.asarray(1 / (angles + 2 * np.pi / self.size))

    def moments(self, iterate: Iterate, weights: FloatArray) -> FloatArray:
        """Return y_1..y_{k-1}, the cosine moments of weights on the points."""
        return np.array(
            [cosine_moments(weights[g], iterate.angles[g], self.size) for g in iterate.groups]
        )

    def dual_value(self, moments: FloatArray) -> float:
        """Return the bound on b that linked moments give: a negative one refutes (k, N)."""
        return float(moments[:, 0].sum() + np.sum(moments[0, 1:] * self._first))

    def refine(self, iterate: Iterate) -> tuple[Iterate, float]:
        """Add the minima that the points miss. Also return the least Q_t / K_t at a minimum."""
        true_margin, weights = np.inf, iterate.weights.copy()
        additions = []
        for step, row in enumerate(self.coefficients(iterate.levels), start=1):
            group = iterate.groups[step - 1]
            known = iterate.angles[group]
            angles, values = local_minima(row)
            profile = poisson_kernel(self._scales[step - 1], angles)
            true_margin = min(true_margin, float(np.min(values / profile)))
            slacks = values - iterate.margin * profile
            right = group.start + np.clip(np.searchsorted(known, angles), 1, len(known) - 1)
            nearby = np.minimum(iterate.slacks[right - 1], iterate.slacks[right])
            deep = (slacks < DIP * nearby) & ~np.isin(angles, known)
            angles, right = angles[deep], right[deep]
            shares = borrowed_shares(angles, right, iterate.angles, weights)
            taken = np.zeros(len(angles))
            for neighbours, share in zip((right - 1, right), shares, strict=True):
                taken += share * weights[neighbours]
                weights[neighbours] *= 1 - share
            slacks = np.maximum(slacks[deep], DIP * nearby[deep])
            additions.append((right, np.full(len(right), step), angles, slacks, taken))
        places, steps, angles, slacks, taken = map(np.concatenate, zip(*additions, strict=True))
        refined = replace(
            iterate,
            steps=np.insert(iterate.steps, places, steps),
            angles=np.insert(iterate.angles, places, angles),
            slacks=np.insert(iterate.slacks, places, slacks),
            weights=np.insert(weights, places, taken),
        )
        return refined, true_margin

    def advance(self, iterate: Iterate) -> Iterate:
        """Take one predictor-corrector step."""
        newton = NewtonSystem(self, iterate)
        products = iterate.slacks * iterate.weights
        affine = newton.direction(-products)
        emphasis = self.emphasis(iterate.angles)
        centring = (_products(iterate, affine, 1).sum() / products.sum()) ** 2
        goal = emphasis * (centring * products.sum() / emphasis.sum())
        change = goal - products - affine.slacks * affine.weights
        direction = newton.direction(change)
        for _ in range(CORRECTORS):
            reach = _step_lengths(iterate, direction)
            if min(reach) > STEP_SHARE:
                break
            trial = _products(iterate, direction, 1.5, 0.1)
            pull = np.maximum(np.clip(trial, goal / 5, goal * 5) - trial, -5 * goal)
            candidate = newton.direction(change + pull)
            if sum(_step_lengths(iterate, candidate)) < 1.01 * sum(reach):
                break
            direction, change = candidate, change + pull
        primal, dual = (STEP_SHARE * length for length in _step_lengths(iterate, direction))
        return replace(
            iterate,
            levels=iterate.levels + primal * direction.levels,
            margin=iterate.margin + primal * direction.margin,
            slacks=iterate.slacks + primal * direction.slacks,
            weights=iterate.weights + dual * direction.weights,
        )


class NewtonSystem:
    """The linearised optimality conditions at one iterate, factorised."""

    def __init__(self, program: CircleProgram, iterate: Iterate) -> None:
        self._program, self._iterate = program, iterate
        self._ratios = iterate.weights / iterate.slacks
        self._profile = program.profile(iterate)
        self._excess = program.values(iterate) - iterate.margin * self._profile - iterate.slacks
        program.normal.factorise(
            [iterate.angles[group] for group in iterate.groups],
            [self._ratios[group] for group in iterate.groups],
        )
        # Raising b by 1, with the change of the levels that best makes up for it.
        self._along, self._rest = self._fit(self._ratios * self._profile)
        self._rest -= self._profile

    def direction(self, change: FloatArray) -> Direction:
        """Return the step that restores feasibility and adds ``change`` to slack times weight."""
        iterate, ratios = self._iterate, self._ratios
        aim = iterate.weights + change / iterate.slacks - ratios * self._excess
        levels, moves = self._fit(aim)
        margin = (1 + np.sum((aim - ratios * moves) * self._rest)) / np.sum(ratios * self._rest**2)
        slacks = moves + margin * self._rest + self._excess
        weights = change / iterate.slacks - ratios * slacks
        return Direction(levels + margin * self._along, float(margin), slacks, weights)

    def _fit(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Solve A^T W A f = A^T weights, with iterative refinement. Return f and A f."""
        levels, moves = np.zeros_like(self._iterate.levels), np.zeros_like(weights)
        for _ in range(REFINEMENTS):
            moments = self._program.moments(self._iterate, weights - self._ratios * moves)
            correction = self._program.normal.solve((moments[:-1] + moments[1:])[:, 1:])
            levels += correction
            moves += 2 * _sums(_average(correction), self._iterate)
        return levels, moves


def _average(levels: FloatArray) -> FloatArray:
    """Return (f_{t-1} + f_t) / 2 for t = 1..k-1, without f_0, and with 0 as entry 0."""
    padded = np.pad(levels, ((1, 1), (1, 0)))
    return np.asarray((padded[:-1] + padded[1:]) / 2)


def _sums(rows: FloatArray, iterate: Iterate) -> FloatArray:
    pairs = zip(rows, iterate.groups, strict=True)
    return np.concatenate([cosine_sums(row, iterate.angles[group]) for row, group in pairs])


def _step_lengths(iterate: Iterate, direction: Direction) -> tuple[float, float]:
    """Return the longest primal and dual steps, up to 1, that keep slacks and weights positive."""
    primal = max(1.0, float(np.max(-direction.slacks / iterate.slacks)))
    dual = max(1.0, float(np.max(-direction.weights / iterate.weights)))
    return 1 / primal, 1 / dual


def _products(
    iterate: Iterate, direction: Direction, factor: float, extra: float = 0
) -> FloatArray:
    """Return slack times weight after steps of ``factor`` times the longest, plus ``extra``."""
    primal, dual = (min(1, factor * length + extra) for length in _step_lengths(iterate, direction))
    slacks = iterate.slacks + primal * direction.slacks
    return np.asarray(slacks * (iterate.weights + dual * direction.weights))
