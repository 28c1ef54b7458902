"""Write the QASM files in circuits/ from the catalog, or print the cost table of docs/circuits.md.

Usage: python scripts/make_circuits.py [--table]
"""

import argparse
import tempfile
from pathlib import Path

from osp_quantum import Layout, OracleGate, export_circuit, solve
from osp_quantum.catalog import load
from osp_quantum.values import Chain

FOLDER = Path(__file__).resolve().parent.parent / "circuits"
SHIPPED = {"k2-n6": 4, "k3-n56": 37, "k4-n605": 403}


def write_circuits() -> None:
    """Export each shipped algorithm for its target, in both versions of QASM."""
    for name, target in SHIPPED.items():
        for format, suffix in [("qasm2", "qasm"), ("qasm3", "qasm3")]:
            path = FOLDER / f"{name}-j{target}.{suffix}"
            summary = export_circuit(as_chain(load(name)), path, format=format, target=target)
            print(f"{path.name}: {summary.qubits} qubits, {summary.cx:,} CX")


def print_table() -> None:
    """Print each circuit's cost for the target whose oracle is dearest."""
    chains = [load(name) for name in ("k2-n6", "k3-n56", "k4-n512", "k4-n605", "k5-n7265")]
    others = [solve(queries, size).witness for queries, size in [(3, 53), (4, 601)]]
    print("| k | N | radices | qubits | CX | of which oracle | depth |")
    print("|---|---|---|---|---|---|---|")
    for chain in sorted(map(as_chain, [*chains, *others]), key=lambda chain: chain.size):
        oracles = [OracleGate(chain.size, target).cx_count for target in range(chain.size)]
        with tempfile.TemporaryDirectory() as folder:
            worst = oracles.index(max(oracles))
            summary = export_circuit(chain, Path(folder, "c.qasm"), format="qasm2", target=worst)
        radices = " ".join(map(str, Layout(chain.size).radices))
        print(
            f"| {chain.queries} | {chain.size:,} | {radices} | {summary.qubits} | {summary.cx:,} "
            f"| {chain.queries * max(oracles)} | {summary.depth:,} |"
        )


def as_chain(witness: object) -> Chain:
    """Return ``witness``, which must be a chain."""
    if not isinstance(witness, Chain):
        raise SystemExit(f"Expected a chain, not {witness!r}.")
    return witness


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="store_true", help="print the costs and write nothing")
    if parser.parse_args().table:
        print_table()
    else:
        write_circuits()
