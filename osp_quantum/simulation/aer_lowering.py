"""Turning a circuit of blocks into instructions that Aer runs.

Aer rejects custom gates but applies a diagonal or a small matrix in one pass. So a digit's DFT
and each block of ``cx`` and ``rz`` become one instruction. Its entries are multiplied out from
the block's own gates, not taken from the formula that the gates are meant to compute.
"""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from osp_quantum.circuit.blocks import Block, Step
from osp_quantum.circuit.diagonal import walsh_coefficients
from osp_quantum.values import ComplexArray

# The widest digit whose DFT is built from its matrix.
_MATRIX_QUBITS = 5
# Handing Aer a diagonal costs about as much as one gate for every so many entries.
_ENTRIES_PER_GATE = 32


class Lowering:
    """Lowers circuits that differ only in their oracle, and merges each other block once."""

    def __init__(self, *, merge: bool) -> None:
        self._merge = merge
        self._merged: dict[str, tuple[Instruction, Sequence[int]] | None] = {}

    def add(self, circuit: QuantumCircuit, steps: Sequence[Step], wires: Sequence[int]) -> None:
        """Append ``steps`` to ``circuit``, with qubit i on wires[i]."""
        for operation, qubits, clbits in steps:
            placed = [wires[qubit] for qubit in qubits]
            if not isinstance(operation, Block):
                circuit.append(operation, placed, clbits, copy=False)
            elif merged := self._merge_block(operation):
                circuit.append(merged[0], [placed[qubit] for qubit in merged[1]], copy=False)
            else:
                self.add(circuit, operation.steps, placed)

    def _merge_block(self, block: Block) -> tuple[Instruction, Sequence[int]] | None:
        if not self._merge or block.name == "oracle":
            return None
        if block.name not in self._merged:
            self._merged[block.name] = _as_one_instruction(block)
        return self._merged[block.name]


def _as_one_instruction(block: Block) -> tuple[Instruction, Sequence[int]] | None:
    """Return the product of the block's gates and the qubits that it acts on, if that pays."""
    names = {step.operation.name for step in block.steps}
    used = sorted({qubit for step in block.steps for qubit in step.qubits})
    if names <= {"cx", "rz"} and 2 ** len(used) <= _ENTRIES_PER_GATE * len(block.steps):
        entries = _multiply_out(block.steps, used)
        if entries is not None:
            return Instruction("diagonal", len(used), 0, entries.tolist()), used
    if names == {"cx", "u3"} and block.num_qubits <= _MATRIX_QUBITS:
        return UnitaryGate(Operator(block)), range(block.num_qubits)
    return None


def _multiply_out(steps: Sequence[Step], qubits: Sequence[int]) -> ComplexArray | None:
    """Return the diagonal that ``cx`` and ``rz`` gates make, or None if they also permute."""
    start = {qubit: 1 << bit for bit, qubit in enumerate(qubits)}
    parities = dict(start)
    weights = np.zeros(2 ** len(qubits))
    for operation, wires, _ in steps:
        if operation.name == "cx":
            parities[wires[1]] ^= parities[wires[0]]
        else:
            weights[parities[wires[0]]] -= operation.params[0] / 2
    if parities != start:
        return None
    # The Walsh transform is its own inverse, but for a factor.
    return np.exp(1j * len(weights) * walsh_coefficients(weights))
