"""One primal-dual step for: maximise x[-1] while blocks of affine vectors stay in their cones."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky

from osp_quantum.solver.mixture import cones
from osp_quantum.values import FloatArray, IntArray

# How far a step may go towards the boundary.
STEP_SHARE = 0.9
# Keeps the normal equations definite at tiny gaps; the second solve takes its effect out again.
REGULARISATION = 1e-14
SOLVES = 2


@dataclass
class ConeBlock:
    """Cones whose vectors are ``slopes @ x[columns] + constants``, with their slacks and duals."""

    columns: IntArray
    slopes: FloatArray
    constants: FloatArray
    slacks: FloatArray
    weights: FloatArray

    def vectors(self, x: FloatArray) -> FloatArray:
        """Return the vectors at x, which the slacks equal once x is feasible."""
        return np.asarray(np.tensordot(self.slopes, x[self.columns], 1) + self.constants)

    def insert(self, places: IntArray, *rows: FloatArray) -> None:
        """Add cones before ``places``, given their slopes, constants, slacks and weights."""
        known = self.slopes, self.constants, self.slacks, self.weights
        self.slopes, self.constants, self.slacks, self.weights = (
            np.insert(old, places, new, axis=0) for old, new in zip(known, rows, strict=True)
        )


def advance(x: FloatArray, blocks: list[ConeBlock], pool: Executor) -> FloatArray:
    """Take Mehrotra's predictor-corrector step. Update the blocks, and return the new x."""
    newton = ScaledSystem(x, blocks, pool)
    point = newton.point
    _, slack_step, weight_step = newton.direction(-point)
    primal, dual = (cones.longest_step(point, one) for one in (slack_step, weight_step))
    reached = np.sum((point + primal * slack_step) * (point + dual * weight_step))
    goal = cones.IDENTITY * reached**2 / np.sum(point**2) / len(point)
    change = cones.divide(goal - cones.product(slack_step, weight_step), point) - point

    step, slack_step, weight_step = newton.direction(change)
    primal, dual = (STEP_SHARE * cones.longest_step(point, s) for s in (slack_step, weight_step))
    slack_step = cones.apply(np.asarray(np.linalg.inv(newton.scaling), float), slack_step)
    weight_step = cones.apply(newton.scaling, weight_step)
    for block, slacks, weights in zip(
        blocks, newton.split(slack_step), newton.split(weight_step), strict=True
    ):
        block.slacks = block.slacks + primal * slacks
        block.weights = block.weights + dual * weights
    return x + primal * step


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

        self._matrices = []
        normal = np.zeros((len(x), len(x)))
        scaled = pool.map(_scale, blocks, self.split(self.scaling))
        for columns, (matrix, gram) in zip(self._columns, scaled, strict=True):
            self._matrices.append(matrix)
            normal[np.ix_(columns, columns)] += gram
        normal[np.diag_indices_from(normal)] *= 1 + REGULARISATION
        if not np.isfinite(normal).all():
            raise np.linalg.LinAlgError("The iteration has left the range of floating point.")
        self._factor = cholesky(normal.T, overwrite_a=True, check_finite=False)

    def split(self, rows: FloatArray) -> list[FloatArray]:
        """Return the rows of each block."""
        return np.split(rows, self._ends)

    def direction(self, change: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the step in x, and scaled steps in slacks and weights that sum to ``change``."""
        step, moves = np.zeros(len(self._factor)), self._excess.copy()
        blocks = list(zip(self._columns, self._matrices, strict=True))
        for _ in range(SOLVES):
            gradient = np.zeros_like(step)
            gradient[-1] = 1
            weights = self.split(self.point + change - moves)
            for (columns, matrix), part in zip(blocks, weights, strict=True):
                gradient[columns] += part.ravel() @ matrix
            correction = cho_solve((self._factor, False), gradient, check_finite=False)
            step += correction
            moves += np.concatenate([m @ correction[c] for c, m in blocks]).reshape(-1, 3)
        return step, moves, change - moves


def _scale(block: ConeBlock, scaling: FloatArray) -> tuple[FloatArray, FloatArray]:
    matrix = (scaling @ block.slopes).reshape(-1, len(block.columns))
    return matrix, matrix.T @ matrix
