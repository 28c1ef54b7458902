"""Gate-level Qiskit circuits for an algorithm: building, exporting and sampling them."""
