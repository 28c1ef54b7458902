"""Running a search circuit on a Qiskit V2 Sampler."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.transpiler.exceptions import TranspilerError

from osp_quantum.circuit.search import SearchCircuit
from osp_quantum.errors import InputError
from osp_quantum.limits import check_memory, whole_number

MAX_SHOTS = 10**7
_BASIS = ["h", "x", "z", "ry", "rz", "u3", "cx", "measure", "reset", "if_else"]


@dataclass(frozen=True)
class Samples:
    """Decoded shots: ``counts[j]`` of them read j, and ``invalid`` read an unused code."""

    counts: Mapping[int, int]
    invalid: int

    @property
    def shots(self) -> int:
        """The number of shots."""
        return sum(self.counts.values()) + self.invalid

    @property
    def answer(self) -> int | None:
        """The j that was read most often, or None if every shot was invalid."""
        return max(self.counts, key=self.counts.__getitem__, default=None)


def lower_circuit(circuit: QuantumCircuit, *, backend: BackendV2 | None = None) -> QuantumCircuit:
    """Transpile to CX and one-qubit gates, or for ``backend``, and keep the circuit exact.

    Qiskit's defaults do not: they drop small rotations, remove swaps and take idle qubits for 0.
    """
    try:
        return transpile(
            circuit,
            backend=backend,
            basis_gates=_BASIS if backend is None else None,
            optimization_level=0 if backend is None else 1,
            qubits_initially_zero=False,
            seed_transpiler=0,
        )
    except TranspilerError as error:
        raise InputError(f"Qiskit cannot transpile the circuit: {error.message}") from error


def sample_circuit(
    search: SearchCircuit,
    sampler: BaseSamplerV2,
    *,
    shots: int = 1000,
    backend: BackendV2 | None = None,
) -> Samples:
    """Run ``search`` on any V2 Sampler and decode its counts to j.

    The circuit is lowered for ``backend``, which defaults to the one that the sampler names.
    """
    if not isinstance(search, SearchCircuit):
        raise InputError("The circuit to sample must be what build_circuit returns.")
    if not isinstance(sampler, BaseSamplerV2):
        raise InputError(
            f"The sampler must be a Qiskit V2 Sampler, not {type(sampler).__name__}. "
            "Wrap a back end in qiskit.primitives.BackendSamplerV2."
        )
    shots = whole_number(shots, "The number of shots", 1, MAX_SHOTS)
    if isinstance(sampler, StatevectorSampler):
        if search.form == "measured":
            raise InputError(
                'StatevectorSampler cannot measure midway. Use `form="coherent"`, or run on Aer.'
            )
        # Qiskit's Statevector holds about four copies while it applies a gate.
        check_memory(64 * 2**search.circuit.num_qubits, "The statevector", "Use fewer levels.")
    if backend is None:
        backend = _backend_of(sampler)
    circuit = lower_circuit(search.circuit, backend=backend)
    with _without_fusion(sampler):
        result = sampler.run([circuit], shots=shots).result()
    counts: Counter[int | None] = Counter()
    for outcome, count in result[0].data.found.get_int_counts().items():
        counts[search.decode(outcome)] += count
    valid = sorted((index, count) for index, count in counts.items() if index is not None)
    return Samples(dict(valid), counts[None])


def _backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """Return the sampler's back end, which some give as a property and some by a method."""
    backend = getattr(sampler, "backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


@contextmanager
def _without_fusion(sampler: BaseSamplerV2) -> Iterator[None]:
    """Turn off gate fusion, which can give wrong states, while a sampler on Aer runs."""
    # Aer's own SamplerV2 has no public name for its simulator.
    backend = _backend_of(sampler) or getattr(sampler, "_backend", None)
    options = getattr(backend, "options", None)
    if options is None or not getattr(options, "fusion_enable", False):
        yield
        return
    options.fusion_enable = False
    try:
        yield
    finally:
        options.fusion_enable = True
