"""The DFT of one small digit, synthesised from its matrix."""

from functools import cache

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import qs_decomposition

from osp_quantum.circuit.blocks import Block
from osp_quantum.circuit.diagonal import bit_width

# Rounding over a thousand gates stays below this. Qiskit's synthesis is far worse when it takes
# a two-qubit block for a nearby special one, so each result is checked.
_SYNTHESIS_TOLERANCE = 2e-13
_ATTEMPTS = 64


def dense_cost(radix: int) -> int:
    """Return the most CX that the block-ZXZ decomposition spends on a digit."""
    width = bit_width(radix)
    return (11 * 4**width - 36 * 2**width + 40) // 24 if width > 1 else 0


@cache
def dense_dft(radix: int) -> Block:
    """Return exp(-2 pi i p x / radix) / sqrt(radix) on the codes below ``radix``."""
    dimension = 1 << bit_width(radix)
    wanted = np.eye(dimension, dtype=np.complex128)
    wanted[:radix, :radix] = np.fft.fft(np.eye(radix), norm="ortho")
    for attempt in range(_ATTEMPTS):
        body = transpile(
            qs_decomposition(wanted),
            basis_gates=["u3", "cx"],
            optimization_level=1,
            qubits_initially_zero=False,
        )
        built = Operator(body).data
        body.global_phase += np.angle(np.vdot(built, wanted))
        if np.abs(Operator(body).data - wanted).max() < _SYNTHESIS_TOLERANCE:
            return Block(f"dft_{radix}", body)
        # What happens among the unused codes is free, and another choice avoids the special case.
        wanted[radix:, radix:] = random_unitary(dimension - radix, seed=attempt).data
    raise ArithmeticError(f"Qiskit could not synthesise the DFT of size {radix} accurately.")
