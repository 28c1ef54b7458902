import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import DiagonalGate

from osp_quantum import Layout, OracleGate, build_circuit
from osp_quantum.errors import InputError
from osp_quantum.values import Algorithm


@pytest.mark.parametrize(("name", "target"), [("k2-n6", 5), ("k3-n56", 20)])
def test_the_final_state_is_the_papers(name, target, algorithm, final_state):
    source = algorithm(name)
    layout = Layout(source.size)
    state = final_state(build_circuit(source, target=target).circuit)
    pair = state[[layout.encode(target), layout.encode(target + source.size)]]
    assert np.abs(pair * np.sqrt(2) - [1, (-1) ** source.queries]).max() < 1e-10


def test_phases_of_unoccupied_frequencies_cost_nothing(algorithm, failure):
    phases = algorithm("k3-n56").phases.copy()
    for step, row in enumerate(phases, start=1):
        row[1 - step % 2 :: 2] = np.arange(56)
    search = build_circuit(Algorithm(phases), target=9)
    assert failure(search.circuit, search.digits, 9) < 1e-18
    assert search.circuit.data[3].operation.cx_count < 2 * 51 + 60


@pytest.mark.parametrize(("name", "levels"), [("k1-n2", 5), ("k2-n6", 3), ("k3-n56", 2)])
def test_the_coherent_form_is_exact(name, levels, algorithm, failure):
    search = build_circuit(algorithm(name), levels=levels, form="coherent")
    assert failure(search.circuit, search.digits, search.target) < 1e-18


def test_a_users_oracle_with_an_ancilla_and_barriers(algorithm, failure):
    layout = Layout(6)
    signs = [-1 if layout.decode(code) in range(4) else 1 for code in range(8)]
    part = QuantumCircuit(3)
    part.append(DiagonalGate(signs), range(3))
    part.barrier()
    oracle = QuantumCircuit(5, 1)
    oracle.append(part, range(3))
    oracle.cx(3, 4)
    oracle.z(4)
    oracle.cx(3, 4)
    search = build_circuit(algorithm("k2-n6"), oracle=oracle)
    assert search.circuit.count_ops()["oracle"] == 2
    assert search.target is None
    assert failure(search.circuit, search.digits, 4) < 1e-18


def test_a_users_oracle_over_two_levels(algorithm, failure):
    search = build_circuit(algorithm("k1-n2"), oracle=OracleGate(4, 3), levels=2, form="coherent")
    assert failure(search.circuit, search.digits, 3) < 1e-18


def test_bad_oracles_are_refused(algorithm):
    measuring, resetting, unbound = QuantumCircuit(4, 1), QuantumCircuit(4), QuantumCircuit(4)
    measuring.measure(0, 0)
    resetting.reset(0)
    unbound.rz(Parameter("angle"), 0)
    for options, message in [
        ({"oracle": QuantumCircuit(3)}, "has 3 qubits"),
        ({"oracle": measuring}, "measure"),
        ({"oracle": resetting}, "reset"),
        ({"oracle": unbound}, "parameters"),
        ({"oracle": np.eye(16)}, "QuantumCircuit"),
        ({"oracle": OracleGate(6, 1), "target": 1}, "not both"),
        ({"oracle": QuantumCircuit(7), "levels": 2}, "coherent"),
    ]:
        with pytest.raises(InputError, match=message):
            build_circuit(algorithm("k2-n6"), **options)


def test_decoding_outcomes(algorithm):
    search = build_circuit(algorithm("k2-n6"), levels=2)
    assert search.decode("101010") == search.decode(0b101010) == 6 * 5 + 2
    assert search.decode("110000") is None
    for outcome in ("101", "10 101", 64):
        with pytest.raises(InputError):
            search.decode(outcome)
