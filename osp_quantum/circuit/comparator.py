"""The sign -1 on every value below a constant, in about six CX a bit.

The comparison reads the bits from the top, and the first that differs from the constant decides.
So once an ancilla records that the top three bits match, those qubits have known values in the
only case that is still open, and serve as scratch for the lower bits. (Khattar and Gidney call
such qubits conditionally clean.) Every toggle is undone, so its stray phases cancel.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from osp_quantum.circuit.diagonal import add_diagonal

# Up to this many bits a plain diagonal costs no more than a toggle and its inverse.
_DIRECT_BITS = 4
# An ancilla stands for three bits, and each of the three qubits that it frees absorbs two more.
_BITS_PER_ANCILLA = 8


class _Test(NamedTuple):
    """If ``qubit`` is not ``match``, the answer is ``below``; otherwise lower tests decide."""

    qubit: int
    match: int
    below: int


def comparator_ancillas(bits: int) -> int:
    """Return the number of ancillas with which the cost stays linear in ``bits``."""
    return max(0, math.ceil((bits - _DIRECT_BITS) / _BITS_PER_ANCILLA))


def add_comparator(
    circuit: QuantumCircuit, qubits: Sequence[int], bound: int, ancillas: Sequence[int]
) -> None:
    """Negate the states in which ``qubits``, low bit first, read less than ``bound``.

    ``bound`` fits in the qubits. The ancillas start and end in 0; fewer of them cost more gates.
    """
    if bound == 0:
        return
    tests = [_Test(qubit, bound >> i & 1, bound >> i & 1) for i, qubit in enumerate(qubits)]
    while not tests[0].below:
        del tests[0]

    toggles: list[QuantumCircuit] = []
    scratch: list[_Test] = []
    for ancilla in ancillas:
        if len(tests) <= max(_DIRECT_BITS, 3 + 2 * len(scratch)):
            break
        low, middle, top = tests[-3:]
        _add_signs(circuit, low, middle, top)
        toggles.append(_toggle(circuit.num_qubits, ancilla, top, [low, middle], negate=False))
        circuit.compose(toggles[-1], inplace=True)
        scratch += tests[-3:]
        tests[-3:] = [_Test(ancilla, 1, low.below)]

    while scratch and len(tests) > 3:
        count = min(3, len(tests) - 2)
        spare = scratch.pop()
        toggle, merged = _merge(circuit.num_qubits, tests[:count], spare)
        toggles.append(toggle)
        circuit.compose(toggle, inplace=True)
        tests[:count] = [merged]

    below = np.zeros(())
    for test in tests:
        decided = np.full_like(below, test.below)
        below = np.stack([decided, below] if test.match else [below, decided], axis=-1)
    add_diagonal(circuit, [test.qubit for test in tests], np.pi * below)

    for toggle in reversed(toggles):
        circuit.compose(toggle.inverse(), inplace=True)


def _add_signs(circuit: QuantumCircuit, low: _Test, middle: _Test, top: _Test) -> None:
    """Negate the states that ``top`` or ``middle`` decides otherwise than ``low`` would."""
    if top.below != low.below:
        circuit.global_phase += np.pi
    if top.below != middle.below:
        circuit.z(top.qubit)
        circuit.global_phase += np.pi * (1 - top.match)
    if middle.below != low.below:
        _add_cz(circuit, top, middle.qubit)
        if not middle.match:
            circuit.z(top.qubit)
            circuit.global_phase += np.pi * (1 - top.match)


def _merge(width: int, tests: Sequence[_Test], spare: _Test) -> tuple[QuantumCircuit, _Test]:
    """Return gates that write the answer of the lowest tests on ``spare``, and the test of it."""
    lowest, *between, top = tests
    # With a = the answer of the tests beneath it, a test answers below ^ (matches & (a ^ below)).
    beneath = lowest._replace(match=lowest.match ^ 1 ^ tests[1].below)
    negate = tests[1].below != top.below
    toggle = _toggle(width, spare.qubit, top, [beneath, *between], negate=negate)
    return toggle, _Test(spare.qubit, spare.match ^ top.below, 1)


def _toggle(
    width: int, target: int, outer: _Test, inner: Sequence[_Test], *, negate: bool
) -> QuantumCircuit:
    """Flip ``target``, up to phases, if ``outer`` matches and so does all of ``inner``.

    ``negate`` asks instead that two inner tests do not both match. The inner tests apply Z, and
    a Hadamard under the control of ``outer`` on either side turns it into X: 3 or 6 CX.
    """
    hadamard = QuantumCircuit(width)
    hadamard.ry(np.pi / 4, target)
    _add_cx(hadamard, outer, target)
    hadamard.ry(-np.pi / 4, target)

    circuit = hadamard.copy()
    if len(inner) == 1:
        _add_cz(circuit, inner[0], target)
    else:
        # The four rotations add up to pi if both tests match, and cancel if not.
        sign = -1 if negate else 1
        angle = sign * np.pi / 4
        circuit.rz(angle + np.pi * negate, target)
        for test in [*inner, inner[0]]:
            circuit.cx(test.qubit, target)
            angle *= -1 if test.match else 1
            circuit.rz(angle, target)
        circuit.cx(inner[1].qubit, target)
    return circuit.compose(hadamard)


def _add_cx(circuit: QuantumCircuit, control: _Test, target: int) -> None:
    circuit.cx(control.qubit, target)
    if not control.match:
        circuit.x(target)


def _add_cz(circuit: QuantumCircuit, control: _Test, target: int) -> None:
    circuit.h(target)
    _add_cx(circuit, control, target)
    circuit.h(target)
