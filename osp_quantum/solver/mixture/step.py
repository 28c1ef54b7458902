"""One primal-dual step for: maximise x[-1] while blocks of affine vectors stay in their cones."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from osp_quantum.solver.mixture import cones
from osp_quantum.solver.mixture.frontal import FrontalCholesky
from osp_quantum.values import FloatArray, IntArray

# How far a step may go towards the boundary.
STEP_SHARE = 0.9
# The second solve takes out the errors of the factorisation.
SOLVES = 2
# Each corrector costs a solve, and aims every product at within a factor BAND of the goal.
CORRECTORS = 3
BAND = 5.0

Direction = tuple[FloatArray, FloatArray, FloatArray]


@dataclass
class ConeBlock:
    """Cones whose vectors are ``slopes @ x[columns] + constants``, with their slacks and duals.

    ``slopes`` may hold only the first entry of each vector, if the others are 0.
    """

    columns: IntArray
    slopes: FloatArray
    constants: FloatArray
    slacks: FloatArray
    weights: FloatArray

    def vectors(self, x: FloatArray) -> FloatArray:
        """Return the vectors at x, which the slacks equal once x is feasible."""
        return cones.padded(np.tensordot(self.slopes, x[self.columns], 1)) + self.constants

    def insert(self, places: IntArray, *rows: FloatArray) -> None:
        """Add cones before ``places``, given their slopes, constants, slacks and weights."""
        known = self.slopes, self.constants, self.slacks, self.weights
        self.slopes, self.constants, self.slacks, self.weights = (
            np.insert(old, places, new, axis=0) for old, new in zip(known, rows, strict=True)
        )


def advance(x: FloatArray, blocks: list[ConeBlock], pool: Executor, least_gap: float) -> FloatArray:
    """Take a predictor-corrector step, aiming no lower than ``least_gap``.

    Update the blocks, and return the new x.
    """
    newton = ScaledSystem(x, blocks, pool)
    point = newton.point
    goal, bend = least_gap, np.zeros_like(point)
    if np.sum(point**2) > BAND * least_gap:
        _, slack_step, weight_step = newton.direction(-point)
        primal, dual = (cones.longest_step(point, one) for one in (slack_step, weight_step))
        reached = np.sum((point + primal * slack_step) * (point + dual * weight_step))
        goal = max(reached**2 / np.sum(point**2), least_gap)
        bend = cones.product(slack_step, weight_step)
    change = cones.divide(cones.IDENTITY * goal / len(point) - bend, point) - point

    step, slack_step, weight_step = _centred(newton, change, goal / len(point))
    primal, dual = (STEP_SHARE * cones.longest_step(point, s) for s in (slack_step, weight_step))
    slack_step = cones.apply(np.asarray(np.linalg.inv(newton.scaling), float), slack_step)
    weight_step = cones.apply(newton.scaling, weight_step)
    for block, slacks, weights in zip(
        blocks, newton.split(slack_step), newton.split(weight_step), strict=True
    ):
        block.slacks = block.slacks + primal * slacks
        block.weights = block.weights + dual * weights
    return x + primal * step


def _centred(newton: "ScaledSystem", change: FloatArray, goal: float) -> Direction:
    """Lengthen a direction by Gondzio's correctors, which pull stray products towards ``goal``."""
    point, direction = newton.point, newton.direction(change)
    reach = [cones.longest_step(point, one) for one in direction[1:]]
    for _ in range(CORRECTORS):
        if min(reach) > STEP_SHARE:
            break
        lengths = np.minimum(1.5 * np.array(reach) + 0.1, 1)
        trial = cones.product(*(point + a * d for a, d in zip(lengths, direction[1:], strict=True)))
        pull = cones.spectral(
            trial, lambda e: np.maximum(np.clip(e, goal / BAND, goal * BAND) - e, -BAND * goal)
        )
        change = change + cones.divide(pull, point)
        candidate = newton.direction(change)
        further = [cones.longest_step(point, one) for one in candidate[1:]]
        if sum(further) < 1.01 * sum(reach):
            break
        direction, reach = candidate, further
    return direction


class ScaledSystem:
    """The linearised optimality conditions in the Nesterov-Todd scaling, factorised."""

    def __init__(self, x: FloatArray, blocks: list[ConeBlock], pool: Executor) -> None:
        self._columns = [block.columns for block in blocks]
        self._ends = np.cumsum([len(block.slacks) for block in blocks])[:-1]
        slacks = np.concatenate([block.slacks for block in blocks])
        self.scaling = cones.scaling(slacks, np.concatenate([block.weights for block in blocks]))
        self.point = cones.apply(self.scaling, slacks)
        excess = np.concatenate([block.vectors(x) for block in blocks]) - slacks
        self._excess = cones.apply(self.scaling, excess)

        self._matrices, grams = zip(
            *pool.map(_scale, blocks, self.split(self.scaling)), strict=True
        )
        self._count, self._factor = len(x), FrontalCholesky(self._columns, grams)

    def split(self, rows: FloatArray) -> list[FloatArray]:
        """Return the rows of each block."""
        return np.split(rows, self._ends)

    def direction(self, change: FloatArray) -> Direction:
        """Return the step in x, and scaled steps in slacks and weights that sum to ``change``."""
        step, moves = np.zeros(self._count), self._excess.copy()
        for _ in range(SOLVES):
            correction = self._solve(self.point + change - moves, 1)
            step += correction
            moves += self._moves(correction)
        return step, moves, change - moves

    def fit(self) -> FloatArray:
        """Return the step in x that brings the vectors nearest to the slacks."""
        step = self._solve(-self._excess, 0)
        return step + self._solve(-self._excess - self._moves(step), 0)

    def _solve(self, weights: FloatArray, objective: float) -> FloatArray:
        gradient = np.zeros(self._count)
        gradient[-1] = objective
        for columns, matrix, part in zip(
            self._columns, self._matrices, self.split(weights), strict=True
        ):
            gradient[columns] += np.tensordot(part[:, : matrix.shape[1]], matrix, 2)
        return self._factor.solve(gradient)

    def _moves(self, step: FloatArray) -> FloatArray:
        pairs = zip(self._columns, self._matrices, strict=True)
        return np.concatenate([cones.padded(np.tensordot(m, step[c], 1)) for c, m in pairs])


def _scale(block: ConeBlock, scaling: FloatArray) -> tuple[FloatArray, FloatArray]:
    entries = block.slopes.shape[1]
    scaled = scaling[:, :entries, :entries] @ block.slopes
    matrix = scaled.reshape(-1, len(block.columns))
    return scaled, matrix.T @ matrix
