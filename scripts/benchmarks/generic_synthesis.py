"""The CX count of one U_t: Qiskit's synthesis of the dense matrix, against this package's gate."""

import numpy as np
from qiskit import QuantumCircuit

from osp_quantum import InvariantUnitaryGate, lower_circuit
from osp_quantum.values import Algorithm


def compare_synthesis(algorithm: Algorithm, step: int = 1) -> tuple[int, int]:
    """Return the CX counts (generic, ours) for U_t with t = ``step``.

    The generic circuit is Qiskit's own synthesis of the 2N x 2N matrix, padded with the identity
    to whole qubits. Its size grows fourfold with each qubit.
    """
    unitary = algorithm.unitary(step)
    qubits = (len(unitary) - 1).bit_length()
    padded = np.eye(2**qubits, dtype=np.complex128)
    padded[: len(unitary), : len(unitary)] = unitary
    generic = QuantumCircuit(qubits)
    generic.unitary(padded, generic.qubits)
    return (
        lower_circuit(generic).count_ops().get("cx", 0),
        InvariantUnitaryGate(algorithm, step).cx_count,
    )
