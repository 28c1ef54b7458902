"""Writing a search circuit to a file that other tools run."""

import os
import textwrap
from dataclasses import dataclass

from qiskit import qpy

from osp_quantum.circuit.counting import count_gates
from osp_quantum.circuit.layout import Digit
from osp_quantum.circuit.qasm import qasm_lines
from osp_quantum.circuit.search import SearchCircuit, build_circuit
from osp_quantum.errors import InputError
from osp_quantum.files.writing import atomic_write, check_writable
from osp_quantum.synthesis import Source

FORMATS = ("qasm2", "qasm3", "qpy")
# Aer's gate fusion, which can give wrong states, starts above this many qubits.
_UNFUSED_QUBITS = 14


@dataclass(frozen=True)
class CircuitSummary:
    """What ``export_circuit`` wrote.

    ``cx`` and ``depth`` are those of the file with its gate definitions unrolled, the oracle
    included. The depth counts every gate, measurement and reset. ``size``, ``queries``,
    ``levels``, ``form``, ``target`` and ``digits`` are as in ``SearchCircuit``.
    """

    qubits: int
    cx: int
    depth: int
    digits: tuple[Digit, ...]
    size: int
    queries: int
    levels: int
    form: str
    target: int


def export_circuit(
    source: Source,
    path: str | os.PathLike[str],
    *,
    format: str,
    target: int | None = None,
    levels: int = 1,
    form: str | None = None,
) -> CircuitSummary:
    """Write the circuit of ``build_circuit`` as "qasm2", "qasm3" or "qpy".

    ``target`` defaults to two thirds of the way along the list. Several levels take the coherent
    form in QASM 2 and the measured form otherwise, unless ``form`` says which.
    """
    if format not in FORMATS:
        raise InputError(f"There is no circuit format {format!r:.40}. Choose qasm2, qasm3 or qpy.")
    if form is None:
        form = "coherent" if format == "qasm2" else "measured"
    if (format, form) == ("qasm2", "measured") and levels != 1:
        raise InputError("The measured form is written as qasm3 or qpy. Use one of those.")
    check_writable(path)
    search = build_circuit(source, target=target, levels=levels, form=form)
    cost = count_gates(search.circuit)
    with atomic_write(path) as stream:
        if format == "qpy":
            # The oldest version that this Qiskit writes is the one that most others read.
            qpy.dump(search.circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
        else:
            lines = qasm_lines(search.circuit, int(format[-1]), _describe(search))
            stream.writelines(f"{line}\n".encode("ascii") for line in lines)
    shared = {key: value for key, value in vars(search).items() if key != "circuit"}
    return CircuitSummary(search.circuit.num_qubits, cost.cx, cost.depth, **shared)


def _describe(search: SearchCircuit) -> list[str]:
    """Return the comment that tells a reader how to use the file. It does not name the target."""
    if search.form == "measured":
        oracle = (
            f"The {search.levels} levels reuse one register, and the first finds the most "
            "significant digits. A query of level L is the gate oracle_L and, after level 1, the "
            "conditions around it, which compare the digits measured so far with those of j. "
            "Nothing else depends on j."
        )
    else:
        oracle = "Each query is the gate named oracle. Nothing outside its definition depends on j."
    lines = textwrap.wrap(
        f"Exact quantum ordered search: finds the index j among N = {search.size} sorted items "
        f"with {search.queries} queries. {oracle}",
        width=96,
    )
    lines += ["", "Each digit is in binary, least significant qubit first. j is the sum of:"]
    weight, bit = 1, 0
    for digit in search.digits[:-1]:
        qubits = " ".join(f"q[{qubit}]" for qubit in digit.qubits)
        bits = " ".join(f"found[{bit + i}]" for i in range(len(digit.qubits)))
        lines.append(f"  {weight} times the digit of radix {digit.radix} on {qubits},")
        lines.append(f"    measured into {bits}")
        weight, bit = weight * digit.radix, bit + len(digit.qubits)
    lines.append(
        f"The last digit, of radix 2 on q[{search.digits[-1].qubits[0]}], tells x from x+N."
    )
    lines.append("Any other qubits are ancillas that start and end in 0.")
    lines += ["", "Qiskit's optimisation levels 2 and 3 drop small rotations: use level 0 or 1."]
    if search.circuit.num_qubits > _UNFUSED_QUBITS:
        lines.append("Qiskit Aer's gate fusion can give wrong states: set fusion_enable=False.")
    return lines
