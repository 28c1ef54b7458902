"""Taking in an oracle that a user built."""

from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from osp_quantum.errors import InputError


def wrap_oracle(oracle: QuantumCircuit | Gate, position_qubits: int) -> Gate:
    """Return a user's oracle as a gate named ``oracle``, refusing what cannot be one."""
    if not isinstance(oracle, QuantumCircuit | Gate):
        raise InputError(
            f"The oracle must be a QuantumCircuit or a Gate, not {type(oracle).__name__}."
        )
    if oracle.num_qubits < position_qubits:
        raise InputError(
            f"The oracle has {oracle.num_qubits} qubits, but the position register has "
            f"{position_qubits}: the digits of y, then s, on which the oracle applies Z."
        )
    body = QuantumCircuit(oracle.num_qubits, name="oracle")
    if isinstance(oracle, Gate):
        body.append(oracle, body.qubits)
    else:
        _add_gates(body, oracle)
    if body.parameters:
        raise InputError("The oracle has unbound parameters. Assign them first.")
    return body.to_gate()


def _add_gates(body: QuantumCircuit, oracle: QuantumCircuit) -> None:
    """Append the gates of ``oracle`` without its barriers, opening any sub-circuits."""
    body.global_phase += oracle.global_phase
    for item in oracle.data:
        operation = item.operation
        qubits = [oracle.find_bit(qubit).index for qubit in item.qubits]
        if isinstance(operation, Gate):
            body.append(operation, qubits)
        elif operation.name != "barrier":
            part = QuantumCircuit(len(qubits))
            if item.clbits or getattr(operation, "definition", None) is None:
                raise InputError(
                    f"The oracle must consist of gates, but it holds {operation.name!r:.40}."
                )
            _add_gates(part, operation.definition)
            body.compose(part, qubits, inplace=True)
