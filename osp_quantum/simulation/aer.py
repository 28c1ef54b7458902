"""Running an algorithm's gate-level circuit on Qiskit Aer, target by target."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from osp_quantum.circuit.blocks import Step, count_cx, list_steps, unroll
from osp_quantum.circuit.gates import OracleGate
from osp_quantum.circuit.layout import Layout
from osp_quantum.circuit.program import Program, check_cost
from osp_quantum.circuit.sampling import MAX_SHOTS
from osp_quantum.errors import InputError
from osp_quantum.limits import whole_number
from osp_quantum.simulation.aer_lowering import Faults, Lowering
from osp_quantum.values import Algorithm, FloatArray, IntArray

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


class AerRunner:
    """Runs the circuit of ``algorithm`` with the comparator oracle for any target.

    With ``noise`` = P, each CX is followed by two-qubit depolarising noise: with probability P
    its qubits are replaced by the maximally mixed state. Other gates and measurements are exact.

    Attributes:
        queries: The number of oracle gates in the circuit that was built last.
    """

    def __init__(
        self, algorithm: Algorithm, *, noise: float = 0.0, seed: int | None = None
    ) -> None:
        if isinstance(noise, bool) or not isinstance(noise, int | float) or not 0 <= noise <= 1:
            raise InputError("The noise must be a probability, from 0 to 1.")
        if seed is not None:
            seed = whole_number(seed, "The seed", 0, 2**128)
        self._layout = layout = Layout(algorithm.size)
        self._shot_work = check_cost(layout, algorithm.queries) * 2**layout.qubits
        if layout.qubits > MAX_QUBITS:
            raise InputError(
                f"N = {layout.size:,} takes {layout.qubits} qubits, past the limit of "
                f"{MAX_QUBITS} on Aer. Use the numpy back end."
            )
        if noise and self._shot_work > _MAX_SHOT_WORK:
            raise InputError(
                f"N = {layout.size:,} is too large for Aer with noise: each shot runs every gate "
                f"on {layout.qubits} qubits. Leave out the noise, or use a smaller algorithm."
            )
        self._noise = float(noise)
        self._random = np.random.default_rng(seed)
        self._program = Program(algorithm)
        self._lowering = Lowering()
        # Fusion can give wrong states.
        self._simulator = AerSimulator(fusion_enable=False)
        self._codes = np.array([layout.encode(index) for index in range(layout.size)])
        self._steps(0)

    def probabilities(self, target: int) -> FloatArray:
        """Return the noiseless chance of reading each j, and last that of anything else."""
        return self._pure_chances(self._steps(target), {})

    def counts(self, target: int, shots: int) -> IntArray:
        """Return how many shots read each j, and last how many read anything else.

        Each call draws fresh randomness from the runner's one stream. The channel is a random
        Pauli after some of the CX, so a shot is a pure state once its faults are drawn, and all
        the shots without a fault share one. On few qubits one density matrix is quicker.
        """
        shots = whole_number(shots, "The number of shots", 1, MAX_SHOTS)
        steps = self._steps(target)
        gates = sum(count_cx(step.operation) for step in steps)
        faults = self._random.binomial(gates, self._noise * len(_PAULIS) / 16, shots)
        faults = faults[faults > 0]
        if 4**self._layout.qubits <= _ENTRIES_PER_SHOT * min(len(faults), _MAX_DENSITY_SHOTS):
            return self._draw(self._mixed_chances(steps), shots)
        if (work := self._shot_work * len(faults)) > _MAX_CALL_WORK:
            raise InputError(
                f"{shots:,} shots at N = {self._layout.size:,} with this noise would take too "
                f"long. Ask for fewer than {shots * _MAX_CALL_WORK // work:,}."
            )
        counts = self._draw(self._pure_chances(steps, {}), shots - len(faults))
        for number in faults:
            places = self._random.choice(gates, number, replace=False).tolist()
            paulis = self._random.choice(_PAULIS, number).tolist()
            counts += self._draw(
                self._pure_chances(steps, dict(zip(places, paulis, strict=True))), 1
            )
        return counts

    def _steps(self, target: int) -> list[Step]:
        """Return the circuit without its measurements, and count its queries."""
        circuit = self._program.coherent(1, OracleGate(self._layout.size, target))
        self.queries: int = circuit.count_ops()["oracle"]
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

    def _draw(self, chances: FloatArray, shots: int) -> IntArray:
        return self._random.multinomial(shots, chances / chances.sum())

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
