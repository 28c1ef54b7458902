"""Finding chains and refutations. No verdict leaves this layer without a checked witness."""

from osp_quantum.solver.frontier import Frontier, find_frontier
from osp_quantum.solver.solving import Solution, solve

__all__ = ["Frontier", "Solution", "find_frontier", "solve"]
