"""One primal-dual step on the linear program over points of the circle."""

from dataclasses import dataclass, replace

import numpy as np

from osp_quantum.solver.interior.program import CircleProgram, Iterate
from osp_quantum.values import FloatArray

# How far a step may go towards the boundary.
STEP_SHARE = 0.85
# Gondzio's correctors: each costs a solve, which is far cheaper than the next factorisation.
CORRECTORS = 4
# A second solve removes the error that the regularisation and rounding leave in the first.
REFINEMENTS = 2


@dataclass(frozen=True)
class Direction:
    """A change to each part of an iterate."""

    levels: FloatArray
    margin: float
    slacks: FloatArray
    weights: FloatArray


def advance(program: CircleProgram, iterate: Iterate) -> Iterate:
    """Take one predictor-corrector step."""
    newton = NewtonSystem(program, iterate)
    products = iterate.slacks * iterate.weights
    affine = newton.direction(-products)
    emphasis = program.emphasis(iterate.angles)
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
            moves += self._program.changes(self._iterate, correction)
        return levels, moves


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
