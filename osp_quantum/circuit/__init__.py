"""Gate-level Qiskit circuits for an algorithm: building, exporting and sampling them."""

from osp_quantum.circuit.export import CircuitSummary, export_circuit
from osp_quantum.circuit.gates import FourierGate, InvariantUnitaryGate, OracleGate
from osp_quantum.circuit.layout import Digit, Layout
from osp_quantum.circuit.sampling import Samples, lower_circuit, sample_circuit
from osp_quantum.circuit.search import SearchCircuit, build_circuit

__all__ = [
    "CircuitSummary",
    "Digit",
    "FourierGate",
    "InvariantUnitaryGate",
    "Layout",
    "OracleGate",
    "Samples",
    "SearchCircuit",
    "build_circuit",
    "export_circuit",
    "lower_circuit",
    "sample_circuit",
]
