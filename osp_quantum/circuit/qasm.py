"""Writing circuits of blocks as OpenQASM 2 and 3.

Qiskit's exporters emit gates that strict loaders reject, and round angles that are near a
fraction of pi. This writer uses only gates that ``qelib1.inc`` and ``stdgates.inc`` share, states
each block once, and prints angles that read back to the last bit.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit

from osp_quantum.circuit.blocks import Block, Step, list_steps


def qasm_lines(circuit: QuantumCircuit, version: int, comment: Sequence[str]) -> Iterator[str]:
    """Yield the lines of the file. Version 2 takes no circuit with a condition."""
    qubits, bits = circuit.num_qubits, circuit.num_clbits
    yield f"OPENQASM {version}.0;"
    yield from (f"// {line}".rstrip() for line in comment)
    yield 'include "qelib1.inc";' if version == 2 else 'include "stdgates.inc";'
    steps = list_steps(circuit)
    yield from _definitions(steps, set())
    if version == 2:
        yield from [f"qreg q[{qubits}];", f"creg found[{bits}];"]
    else:
        yield from [f"qubit[{qubits}] q;", f"bit[{bits}] found;"]
    for step in steps:
        operation = step.operation
        if operation.name == "measure":
            qubit, bit = f"q[{step.qubits[0]}]", f"found[{step.clbits[0]}]"
            yield f"measure {qubit} -> {bit};" if version == 2 else f"{bit} = measure {qubit};"
        elif operation.name == "if_else":
            names = [f"q[{qubit}]" for qubit in step.qubits]
            body = " ".join(_call(inner, names) for inner in list_steps(operation.blocks[0]))
            yield f"if (found == {operation.condition[1]}) {{ {body} }}"
        else:
            yield _call(step, [f"q[{qubit}]" for qubit in range(qubits)])


def _definitions(steps: Sequence[Step], defined: set[str]) -> Iterator[str]:
    """Yield each block's definition once, after those that it uses."""
    for block, _, _ in steps:
        if isinstance(block, Block) and block.name not in defined:
            defined.add(block.name)
            yield from _definitions(block.steps, defined)
            names = [f"q{qubit}" for qubit in range(block.num_qubits)]
            yield f"gate {block.name} {','.join(names)} {{"
            yield from (f"  {_call(step, names)}" for step in block.steps)
            yield "}"


def _call(step: Step, names: Sequence[str]) -> str:
    # Positional notation, since strict QASM 2 has no real without a point, such as 1e-05.
    angles = ",".join(np.format_float_positional(a, trim="0") for a in step.operation.params)
    operands = ",".join(names[qubit] for qubit in step.qubits)
    return f"{step.operation.name}{f'({angles})' if angles else ''} {operands};"
