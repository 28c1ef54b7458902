"""Running an algorithm's gate-level circuit on Qiskit Aer, target by target."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from osp_quantum.backends.aer.lowering import Faults, Lowering
from osp_quantum.backends.protocol import Outcome
from osp_quantum.circuit.assembly import Program, check_cost
from osp_quantum.circuit.blocks import Step, count_cx, list_steps, unroll
from osp_quantum.circuit.gates import OracleGate
from osp_quantum.circuit.layout import Layout
from osp_quantum.errors import InputError
from osp_quantum.values import AlgorithmLike, FloatArray, IntArray, Oracle

# One target takes some tens of seconds at this width, and 64 MB.
MAX_QUBITS = 22
# Work is CX times amplitudes. The first limit is some seconds a shot, the second some minutes.
_MAX_SHOT_WORK = 2**31
_MAX_CALL_WORK = 2**38
# A shot with faults costs about as much as this many entries of a density matrix.
_ENTRIES_PER_SHOT = 256
# That keeps density matrices to 10 qubits.
_MAX_DENSITY_SHOTS = 4096
_PAULIS = [first + second for first in "IXYZ" for second in "IXYZ"][1:]


def shot_work(queries: int, size: int, noise: float) -> int:
    """Return CX times amplitudes for one shot, refusing a circuit that is too large."""
    layout = Layout(size)
    work: int = check_cost(layout, queries) * 2**layout.qubits
    if layout.qubits > MAX_QUBITS:
        raise InputError(
            f"N = {size:,} takes {layout.qubits} qubits, past the limit of {MAX_QUBITS} on Aer. "
            "Use the numpy back end."
        )
    if noise and work > _MAX_SHOT_WORK:
        raise InputError(
            f"N = {size:,} is too large for Aer with noise: each shot runs every gate on "
            f"{layout.qubits} qubits. Leave out the noise, or use a smaller algorithm."
        )
    return work


class AerRunner:
    """Runs the circuit of ``algorithm`` with the comparator oracle for any target.

    With ``noise`` = P, each CX is followed by two-qubit depolarising noise: with probability P
    its qubits are replaced by the maximally mixed state. Other gates and measurements are exact.
    """

    def __init__(self, algorithm: AlgorithmLike, noise: float = 0.0) -> None:
        self._shot_work = shot_work(algorithm.queries, algorithm.size, noise)
        self._layout = layout = Layout(algorithm.size)
        self._noise = noise
        self._program = Program(algorithm)
        self._lowering = Lowering()
        # Fusion can give wrong states.
        self._simulator = AerSimulator(fusion_enable=False)
        self._codes = np.array([layout.encode(index) for index in range(layout.size)])

    def run(self, oracles: Sequence[Oracle]) -> list[Outcome]:
        """Score the noiseless circuit of each oracle, from its exact probabilities."""
        return [
            Outcome(int(chances.argmax()), float(np.delete(chances, oracle.answer).sum()))
            for oracle, chances in zip(oracles, map(self.probabilities, oracles), strict=True)
        ]

    def probabilities(self, oracle: Oracle) -> FloatArray:
        """Return the noiseless chance of reading each j, and last that of anything else."""
        return self._pure_chances(self._steps(oracle), {})

    def sample(self, oracle: Oracle, shots: int, random: np.random.Generator) -> IntArray:
        """Return what each shot reads, in random order: a j, or N for anything else.

        The channel is a random Pauli after some of the CX, so a shot is a pure state once its
        faults are drawn, and all the shots without a fault share one. On few qubits one density
        matrix is quicker.
        """

        def draw(chances: FloatArray, count: int) -> IntArray:
            return random.choice(len(chances), count, p=chances / chances.sum())

        steps = self._steps(oracle)
        gates = sum(count_cx(step.operation) for step in steps)
        faults = random.binomial(gates, self._noise * len(_PAULIS) / 16, shots)
        faults = faults[faults > 0]
        if 4**self._layout.qubits <= _ENTRIES_PER_SHOT * min(len(faults), _MAX_DENSITY_SHOTS):
            return draw(self._mixed_chances(steps), shots)
        if (work := self._shot_work * len(faults)) > _MAX_CALL_WORK:
            raise InputError(
                f"{shots:,} shots at N = {self._layout.size:,} with this noise would take too "
                f"long. Ask for fewer than {shots * _MAX_CALL_WORK // work:,}."
            )
        readings = [draw(self._pure_chances(steps, {}), shots - len(faults))]
        for number in faults:
            places = random.choice(gates, number, replace=False).tolist()
            paulis = dict(zip(places, random.choice(_PAULIS, number).tolist(), strict=True))
            readings.append(draw(self._pure_chances(steps, paulis), 1))
        # Unshuffled, the levels of a recursion would fail in the same shots.
        return random.permutation(np.concatenate(readings))

    def _steps(self, oracle: Oracle) -> list[Step]:
        """Return the circuit without its measurements. Each of its oracle gates is a query."""
        circuit = self._program.coherent(1, OracleGate(self._layout.size, oracle.answer))
        oracle.queries += circuit.count_ops()["oracle"]
        return [step for step in list_steps(circuit) if not step.clbits]

    def _pure_chances(self, steps: list[Step], faults: Faults) -> FloatArray:
        circuit = self._lowering.lower(steps, self._layout.qubits, faults)
        circuit.save_statevector()
        state = self._run(circuit, method="statevector").get_statevector()
        return self._by_answer(np.abs(np.asarray(state)) ** 2)

    def _mixed_chances(self, steps: list[Step]) -> FloatArray:
        circuit = QuantumCircuit(self._layout.qubits)
        for operation, qubits, _ in unroll(steps, range(circuit.num_qubits)):
            circuit.append(operation, qubits, copy=False)
        circuit.save_probabilities()
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(self._noise, 2), "cx")
        result = self._run(circuit, method="density_matrix", noise_model=model)
        return self._by_answer(result.data()["probabilities"].clip(0))

    def _run(self, circuit: QuantumCircuit, **options: Any) -> Any:
        result = self._simulator.run(circuit, shots=1, **options).result()
        if not result.success:
            raise InputError(f"Aer could not run the circuit: {result.status}")
        return result

    def _by_answer(self, weights: FloatArray) -> FloatArray:
        """Add up weights on basis states by the j that they read, with all the rest last."""
        # Rows 0 and 1 are the values of s, and later rows have an ancilla set.
        rows = weights.reshape(-1, 2 ** (self._layout.position_qubits - 1))
        answers = rows[:2, self._codes].sum(axis=0)
        rows[:2, self._codes] = 0
        return np.append(answers, rows.sum())
