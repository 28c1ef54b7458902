"""Named gates made of other gates, and the walk that unrolls them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Gate


class Step(NamedTuple):
    """One instruction of a circuit, with its bits given by index."""

    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[int, ...] = ()


class Block(Gate):  # type: ignore[misc]
    """A gate defined by a circuit of blocks and of ``h, x, z, ry, rz, u3, cx``.

    The definition is exact, global phase included. Within one program a name stands for one
    definition, which lets a QASM file state it once.
    """

    def __init__(self, name: str, body: QuantumCircuit) -> None:
        super().__init__(name, body.num_qubits, [])
        self._body = body
        self._inverse: Block | None = None

    def _define(self) -> None:
        # Gates share their bodies, so Qiskit and its users get a copy.
        self.definition = self._body.copy()

    def inverse(self, annotated: bool = False) -> "Block":
        """Return the inverse gate, whose name ends in ``_dg``."""
        if self._inverse is None:
            self._inverse = Block(f"{self.name}_dg", self._body.inverse())
            self._inverse._inverse = self
        return self._inverse

    @cached_property
    def steps(self) -> list[Step]:
        """The instructions of the definition."""
        return list_steps(self._body)

    @cached_property
    def cx_count(self) -> int:
        """The number of CX in the unrolled definition."""
        return sum(count_cx(step.operation) for step in self.steps)


def count_cx(operation: Any) -> int:
    """Return the number of CX in a block or in a single gate."""
    return operation.cx_count if isinstance(operation, Block) else int(operation.name == "cx")


def list_steps(circuit: QuantumCircuit) -> list[Step]:
    """Return the top-level instructions of ``circuit``."""
    index = {bit: i for bits in (circuit.qubits, circuit.clbits) for i, bit in enumerate(bits)}
    return [
        Step(
            item.operation,
            tuple(index[bit] for bit in item.qubits),
            tuple(index[bit] for bit in item.clbits),
        )
        for item in circuit.data
    ]


def unroll(steps: Sequence[Step], wires: Sequence[int]) -> Iterator[Step]:
    """Yield ``steps`` with every block replaced by its gates, and qubit i placed on wires[i]."""
    for operation, qubits, clbits in steps:
        placed = tuple([wires[qubit] for qubit in qubits])
        if isinstance(operation, Block):
            yield from unroll(operation.steps, placed)
        else:
            yield Step(operation, placed, clbits)
