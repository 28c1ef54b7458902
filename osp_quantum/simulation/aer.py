"""Running an algorithm's gate-level circuit on Qiskit Aer, target by target."""

from numbers import Real
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from osp_quantum.circuit.blocks import list_steps
from osp_quantum.circuit.gates import OracleGate
from osp_quantum.circuit.layout import Layout
from osp_quantum.circuit.program import Program, estimate_cx
from osp_quantum.circuit.sampling import MAX_SHOTS
from osp_quantum.errors import InputError
from osp_quantum.limits import whole_number
from osp_quantum.simulation.aer_lowering import Lowering
from osp_quantum.values import Algorithm, FloatArray, IntArray

# One target takes some tens of seconds at this width, and 64 MB.
MAX_QUBITS = 22
# Under noise each gate is a pass over the state. This many amplitude updates take about a second
# a shot, and this many some ten minutes a call.
_MAX_SHOT_WORK = 2**30
_MAX_CALL_WORK = 2**39


class AerRunner:
    """Runs the circuit of ``algorithm`` with the comparator oracle for any target.

    With ``noise`` = P, each CX is followed by two-qubit depolarising noise: with probability P
    its qubits are replaced by the maximally mixed state. Other gates and measurements are exact.

    Attributes:
        queries: The number of oracle gates in the circuit.
    """

    def __init__(self, algorithm: Algorithm, *, noise: float = 0.0, seed: int | None = None):
        if isinstance(noise, bool) or not isinstance(noise, Real) or not 0 <= noise <= 1:
            raise InputError("The noise must be a probability, from 0 to 1.")
        if seed is not None:
            seed = whole_number(seed, "The seed", 0, 2**128)
        self._layout = layout = Layout(algorithm.size)
        self._shot_work = estimate_cx(layout, algorithm.queries) * 2**layout.qubits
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
        self._merged = Lowering(merge=True)
        # Fusion can give wrong states.
        self._simulator = AerSimulator(fusion_enable=False)
        self._codes = np.array([layout.encode(index) for index in range(layout.size)])
        self.queries: int = self._circuit(0).count_ops()["oracle"]

    def probabilities(self, target: int) -> FloatArray:
        """Return the noiseless chance of reading each j, and last that of anything else."""
        circuit = self._lower(target, self._merged)
        circuit.save_statevector()
        state = self._run(circuit, method="statevector", shots=1).get_statevector()
        return self._by_answer(np.abs(np.asarray(state)) ** 2)

    def counts(self, target: int, shots: int) -> IntArray:
        """Return how many shots read each j, and last how many read anything else.

        Each call draws fresh randomness from the runner's one stream.
        """
        shots = whole_number(shots, "The number of shots", 1, MAX_SHOTS)
        if not self._noise:
            chances = self.probabilities(target)
            return self._random.multinomial(shots, chances / chances.sum())
        # A density matrix costs as much as 2^n shots, and serves any number.
        dimension = 2**self._layout.qubits
        if (work := self._shot_work * min(shots, dimension)) > _MAX_CALL_WORK:
            raise InputError(
                f"{shots:,} noisy shots at N = {self._layout.size:,} would take too long. "
                f"Ask for at most {min(shots, dimension) * _MAX_CALL_WORK // work:,}."
            )
        circuit = self._lower(target, Lowering(merge=False))
        circuit.measure_all(add_bits=True)
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(self._noise, 2), "cx")
        result = self._run(
            circuit,
            method="statevector" if shots < dimension else "density_matrix",
            shots=shots,
            noise_model=model,
            # Aer gives shot i the seed + i, so runs need seeds that are far apart.
            seed_simulator=int(self._random.integers(2**62)),
        )
        tally = np.zeros(dimension)
        for outcome, count in result.get_counts().int_outcomes().items():
            tally[outcome] = count
        return self._by_answer(tally).astype(np.int64)

    def _circuit(self, target: int) -> QuantumCircuit:
        return self._program.coherent(1, OracleGate(self._layout.size, target))

    def _lower(self, target: int, lowering: Lowering) -> QuantumCircuit:
        """Return the circuit without its measurements, in instructions that Aer takes."""
        steps = [step for step in list_steps(self._circuit(target)) if not step.clbits]
        circuit = QuantumCircuit(self._layout.qubits)
        lowering.add(circuit, steps, range(circuit.num_qubits))
        return circuit

    def _run(self, circuit: QuantumCircuit, **options: Any) -> Any:
        result = self._simulator.run(circuit, **options).result()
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
