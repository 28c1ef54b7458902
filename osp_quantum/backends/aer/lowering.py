"""Turning a circuit of blocks into instructions that Aer runs.

Aer rejects custom gates but applies a diagonal or a small matrix in one pass. So a digit's DFT
becomes a matrix and each block of ``cx`` and ``rz`` a few diagonals. Their entries are multiplied
out from the block's own gates, not taken from the formula that the gates are meant to compute.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Operator

from osp_quantum.circuit.blocks import Block, Step, count_cx
from osp_quantum.circuit.diagonal import walsh_coefficients

# The widest digit whose DFT is built from its matrix.
_MATRIX_QUBITS = 5
# Handing Aer the entries of a wider diagonal costs more than another pass over the state.
_NARROW_QUBITS = 7

Faults = Mapping[int, str]
"""Maps the place of a CX in the unrolled circuit to the Paulis on its control and target."""


class Lowering:
    """Lowers circuits that differ only in their oracle, and each other block only once."""

    def __init__(self) -> None:
        self._lowered: dict[str, QuantumCircuit] = {}

    def lower(self, steps: Sequence[Step], qubits: int, faults: Faults) -> QuantumCircuit:
        """Return ``steps`` in Aer's instructions, up to a global phase, with the faults put in."""
        circuit, first = QuantumCircuit(qubits), 0
        for operation, wires, _ in steps:
            count = count_cx(operation)
            inside = {at - first: pauli for at, pauli in faults.items() if 0 <= at - first < count}
            first += count
            if isinstance(operation, Block):
                part = self._lower_block(operation, inside)
                circuit.compose(part, wires, inplace=True, copy=False)
            else:
                circuit.append(operation, wires, copy=False)
                if inside:
                    circuit.pauli(inside[0][::-1], wires)
        return circuit

    def _lower_block(self, block: Block, faults: Faults) -> QuantumCircuit:
        if not faults and block.name == "oracle":
            return block.definition
        if not faults and block.name in self._lowered:
            return self._lowered[block.name]
        names = {step.operation.name for step in block.steps}
        if names <= {"cx", "rz"}:
            circuit = _merge_parities(block, faults)
        elif names == {"cx", "u3"} and block.num_qubits <= _MATRIX_QUBITS and not faults:
            circuit = QuantumCircuit(block.num_qubits)
            circuit.unitary(Operator(block), circuit.qubits)
        else:
            circuit = self.lower(block.steps, block.num_qubits, faults)
        if not faults:
            self._lowered[block.name] = circuit
        return circuit


def _merge_parities(block: Block, faults: Faults) -> QuantumCircuit:
    """Return the diagonals that ``cx`` and ``rz`` gates make, then the flips that faults leave.

    Each qubit holds a parity of the block's input, negated or not, which ``rz`` and Z weigh.
    """
    start = [1 << qubit for qubit in range(block.num_qubits)]
    parities, signs = start.copy(), [1] * block.num_qubits
    weights: defaultdict[int, float] = defaultdict(float)
    passed = 0
    for operation, wires, _ in block.steps:
        target = wires[-1]
        if len(wires) == 1:
            weights[parities[target]] -= signs[target] * operation.params[0] / 2
            continue
        parities[target] ^= parities[wires[0]]
        signs[target] *= signs[wires[0]]
        for wire, pauli in zip(wires, faults.get(passed, "II"), strict=True):
            if pauli in "YZ":
                weights[parities[wire]] += np.pi / 2
            if pauli in "XY":
                signs[wire] *= -1
        passed += 1
    if parities != start:
        raise AssertionError(f"The gates of {block.name} are not diagonal.")

    circuit = QuantumCircuit(block.num_qubits)
    for support, masks in _group(sorted(weights)):
        qubits = [qubit for qubit in range(block.num_qubits) if support >> qubit & 1]
        places = sum((np.array(masks) >> qubit & 1) << bit for bit, qubit in enumerate(qubits))
        spectrum = np.zeros(2 ** len(qubits))
        spectrum[places] = [weights[mask] for mask in masks]
        # The Walsh transform is its own inverse, but for a factor.
        entries = np.exp(1j * len(spectrum) * walsh_coefficients(spectrum))
        circuit.append(Instruction("diagonal", len(qubits), 0, entries.tolist()), qubits)
    for qubit, sign in enumerate(signs):
        if sign < 0:
            circuit.x(qubit)
    return circuit


def _group(masks: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield groups of masks, each with the qubits that it spans: narrow ones, if the masks are."""
    widest = max((mask.bit_count() for mask in masks), default=0)
    limit = _NARROW_QUBITS if widest <= 2 else max(masks).bit_length()
    while masks:
        support = 0
        for mask in masks:
            if (support | mask).bit_count() <= limit:
                support |= mask
        yield support, [mask for mask in masks if not mask & ~support]
        masks = [mask for mask in masks if mask & ~support]
