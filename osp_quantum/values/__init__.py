"""The value types that every layer shares. They import no other layer."""

from osp_quantum.values.algorithm import Algorithm
from osp_quantum.values.arrays import ComplexArray, FloatArray, IntArray
from osp_quantum.values.chain import Chain, CoefficientChain
from osp_quantum.values.mixture import Kernel, MixtureChain
from osp_quantum.values.refutation import Refutation

__all__ = [
    "Algorithm",
    "Chain",
    "CoefficientChain",
    "ComplexArray",
    "FloatArray",
    "IntArray",
    "Kernel",
    "MixtureChain",
    "Refutation",
]
