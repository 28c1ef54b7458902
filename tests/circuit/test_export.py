import re

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit_aer import AerSimulator

from osp_quantum import Layout, OracleGate, build_circuit, export_circuit, lower_circuit, solve
from osp_quantum.catalog import load
from osp_quantum.errors import InputError
from osp_quantum.values import Algorithm

ORACLE = re.compile(r"gate oracle .*?}\n", re.DOTALL)


def read(path, format):
    if format == "qpy":
        with path.open("rb") as stream:
            return qpy.load(stream)[0]
    text = path.read_text()
    return qasm2.loads(text, strict=True) if format == "qasm2" else qasm3.loads(text)


@pytest.fixture
def export(tmp_path):
    def write_and_read(source, format, **options):
        summary = export_circuit(source, tmp_path / "circuit", format=format, **options)
        return summary, read(tmp_path / "circuit", format)

    return write_and_read


def readings(circuit, digits, shots=4):
    """Run on Aer, and decode ``found`` as the file's comment says."""
    result = AerSimulator(fusion_enable=False).run(lower_circuit(circuit), shots=shots).result()
    found = set()
    for code in result.get_counts().int_outcomes():
        value, weight = 0, 1
        for digit in digits[:-1]:
            code, rest = divmod(code, 2 ** len(digit.qubits))
            value, weight = value + weight * rest, weight * digit.radix
        found.add(value)
    return found


@pytest.mark.parametrize(("queries", "size"), [(3, 53), (4, 512), (4, 605)])
def test_qasm2_recovers_its_targets(queries, size, export, failure):
    chain = solve(queries, size).witness if size == 53 else load(f"k{queries}-n{size}")
    for target in (0, size - 1):
        summary, circuit = export(chain, "qasm2", target=target)
        assert circuit.count_ops()["oracle"] == queries
        assert failure(circuit, summary.digits, target) < 1e-18


@pytest.mark.slow
@pytest.mark.parametrize(("queries", "size"), [(4, 601), (5, 7265)])
def test_qasm2_with_a_large_prime_recovers_its_target(queries, size, export, failure):
    chain = solve(queries, size).witness if size == 601 else load("k5-n7265")
    summary, circuit = export(chain, "qasm2")
    assert summary.cx < 300_000
    assert failure(circuit, summary.digits, summary.target) < 1e-15


def test_a_disturbed_angle_in_the_file_shows(algorithm, tmp_path, failure):
    path = tmp_path / "c.qasm"
    summary = export_circuit(algorithm("k3-n56"), path, format="qasm2")
    text = re.sub(r"(gate phases_2 .*\n  rz\()", r"\g<1>0.0001+", path.read_text())
    assert 1e-10 < failure(qasm2.loads(text), summary.digits, summary.target) < 1e-8


def test_the_worst_target_of_605_takes_under_5000_cx(algorithm, export):
    worst = max(range(605), key=lambda target: OracleGate(605, target).cx_count)
    summary, circuit = export(algorithm("k4-n605"), "qasm2", target=worst)
    assert lower_circuit(circuit).count_ops()["cx"] == summary.cx < 5000


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
@pytest.mark.parametrize(("name", "levels"), [("k1-n2", 1), ("k2-n6", 1), ("k2-n6", 3)])
def test_the_summary_is_what_a_reader_counts(name, levels, format, algorithm, export):
    summary, circuit = export(algorithm(name), format, levels=levels)
    unrolled = lower_circuit(circuit)
    counted = unrolled.num_qubits, unrolled.count_ops()["cx"], unrolled.depth()
    assert (summary.qubits, summary.cx, summary.depth) == counted
    assert sum(item.name.startswith("oracle") for item in circuit.data) == summary.queries
    assert readings(circuit, summary.digits) == {summary.target}


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_angles_round_trip_to_the_last_bit(format, export, final_state):
    # Qiskit's own exporters would write the first as pi/2 and the second without a point.
    phases = np.zeros((2, 8))
    phases[0, 4:], phases[1, 4:] = np.pi / 2 + 3e-10, 1e-5
    _, circuit = export(Algorithm(phases), format)
    original = build_circuit(Algorithm(phases)).circuit

    def gates(circuit):
        return sorted((item.name, *item.params) for item in lower_circuit(circuit).data)

    assert gates(circuit) == gates(original)
    assert any(0 < abs(abs(gate[-1]) - np.pi / 2) < 1e-9 for gate in gates(circuit) if gate[1:])
    # QASM has no global phase.
    assert abs(np.vdot(final_state(circuit), final_state(original))) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize(("name", "levels"), [("k4-n605", 1), ("k2-n6", 2)])
@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
def test_only_the_oracle_depends_on_the_target(name, levels, format, algorithm, tmp_path):
    texts = set()
    for target in (0, 7, 35):
        options = {"format": format, "target": target, "levels": levels, "form": "coherent"}
        export_circuit(algorithm(name), tmp_path / "c", **options)
        texts.add((tmp_path / "c").read_text())
    assert len(texts) == 3
    assert len({ORACLE.sub("", text) for text in texts}) == 1


# Qiskit reads QASM 3 slowly, so the quick run takes the same measured form from QPY.
@pytest.mark.parametrize("format", ["qasm2", "qpy", pytest.param("qasm3", marks=pytest.mark.slow)])
def test_two_levels_of_six_recover_all_36(format, algorithm, export):
    for target in range(36):
        summary, circuit = export(algorithm("k2-n6"), format, target=target, levels=2)
        assert ("reset" in circuit.count_ops()) == (format != "qasm2")
        assert readings(circuit, summary.digits) == {target}


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
def test_a_later_level_goes_on_from_what_was_found(format, algorithm, export):
    summary, circuit = export(algorithm("k2-n6"), format, target=6 * 2 + 5, levels=2)
    end = [item.name for item in circuit.data].index("invariant_2") + 1
    fault = QuantumCircuit(circuit.qubits)
    fault.x(summary.digits[2].qubits[0])
    circuit.data.insert(end, fault.data[0])
    # Sublist 3 lies wholly after the target, so its search ends at its first item.
    assert readings(circuit, summary.digits) == {6 * 3 + 0}


@pytest.mark.parametrize(
    ("format", "target"),
    [
        ("qpy", 605 * 403 + 201),
        pytest.param("qasm3", 605**2 - 1, marks=pytest.mark.slow),
        *(pytest.param("qpy", j, marks=pytest.mark.slow) for j in (0, 604, 605, 123_456)),
    ],
)
def test_two_levels_of_605_in_one_circuit(format, target, algorithm, export):
    summary, circuit = export(algorithm("k4-n605"), format, target=target, levels=2)
    assert (summary.qubits, summary.queries) == (14, 8)
    assert readings(circuit, summary.digits, shots=1) == {target}


@pytest.mark.parametrize(("name", "levels"), [("k1-n2", 63), ("k2-n6", 21)])
def test_the_most_levels_still_run(name, levels, algorithm, export):
    target = algorithm(name).size ** levels - 2
    summary, circuit = export(algorithm(name), "qpy", target=target, levels=levels)
    assert readings(circuit, summary.digits) == {target}


@pytest.mark.parametrize(("name", "target"), [("k2-n6", 3), ("k3-n56", 41)])
def test_cirq_finds_the_same_target(name, target, algorithm, tmp_path):
    export_circuit(algorithm(name), tmp_path / "c.qasm", format="qasm2", target=target)
    circuit = circuit_from_qasm((tmp_path / "c.qasm").read_text())
    shots = cirq.Simulator(seed=0, dtype=np.complex128).run(circuit, repetitions=20).measurements
    codes = sum(shots[f"found_{bit}"].astype(int) << bit for bit in range(len(shots)))
    assert {Layout(algorithm(name).size).decode(code) for code in codes.ravel()} == {target}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "quil"}, "qasm2, qasm3 or qpy"),
        ({"target": 6}, "target"),
        ({"target": -1}, "target"),
        ({"target": 1.5}, "whole number"),
        ({"levels": 0}, "levels"),
        ({"levels": 10**9}, "levels"),
        ({"levels": 2, "form": "measured"}, "qasm3"),
        ({"form": "other"}, "measured or coherent"),
    ],
)
def test_a_bad_request_leaves_the_earlier_file(options, message, algorithm, tmp_path):
    path = tmp_path / "c.qasm"
    path.write_text("earlier")
    with pytest.raises(InputError, match=message):
        export_circuit(algorithm("k2-n6"), path, **{"format": "qasm2", **options})
    assert path.read_text() == "earlier"


def test_what_cannot_be_built_is_refused(tmp_path):
    for source, message in [
        (load("k2-n7"), "refutation"),
        (Algorithm(np.zeros((1, 2**19))), "limit of 131,072"),
        (Algorithm(np.zeros((6, 2 * 65537))), "CX"),
    ]:
        with pytest.raises(InputError, match=message):
            export_circuit(source, tmp_path / "c", format="qpy")
