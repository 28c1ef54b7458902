"""Exact quantum ordered search: find the algorithms, prove them, build and run them.

The names in ``__all__`` are the public API. Each is imported on first use, so that Qiskit, cvxpy
and Matplotlib load only for a program that needs them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from osp_quantum.catalog import CatalogEntry, list_catalog, load
    from osp_quantum.circuit import (
        CircuitSummary,
        Digit,
        FourierGate,
        InvariantUnitaryGate,
        Layout,
        OracleGate,
        Samples,
        SearchCircuit,
        build_circuit,
        export_circuit,
        lower_circuit,
        sample_circuit,
    )
    from osp_quantum.errors import InputError, InvalidChainError
    from osp_quantum.files.items import ItemList, read_items
    from osp_quantum.files.stored import save
    from osp_quantum.plots import (
        plot_coefficients,
        plot_polynomials,
        plot_probabilities,
        plot_rates,
        save_figure,
    )
    from osp_quantum.proof import Verdict, certify
    from osp_quantum.simulation import (
        Plan,
        Report,
        SearchResult,
        SortResult,
        connect_cluster,
        plan,
        search,
        simulate,
        simulate_steps,
        sort,
        verify,
    )
    from osp_quantum.solver import Frontier, Solution, find_frontier, solve
    from osp_quantum.solver.conic.general import GeneralResult, solve_general
    from osp_quantum.solver.conic.sdp import SdpResult, solve_sdp
    from osp_quantum.solver.repair import ImportedTable, import_table
    from osp_quantum.synthesis import synthesize
    from osp_quantum.values import (
        Algorithm,
        Chain,
        CoefficientChain,
        Kernel,
        MixtureChain,
        Refutation,
    )
    from osp_quantum.workflows.exporting import export_fggs, export_phases
    from osp_quantum.workflows.main_job import RunResult, Stage, run

__all__ = [
    "Algorithm",
    "CatalogEntry",
    "Chain",
    "CircuitSummary",
    "CoefficientChain",
    "Digit",
    "FourierGate",
    "Frontier",
    "GeneralResult",
    "ImportedTable",
    "InputError",
    "InvalidChainError",
    "InvariantUnitaryGate",
    "ItemList",
    "Kernel",
    "Layout",
    "MixtureChain",
    "OracleGate",
    "Plan",
    "Refutation",
    "Report",
    "RunResult",
    "Samples",
    "SdpResult",
    "SearchCircuit",
    "SearchResult",
    "Solution",
    "SortResult",
    "Stage",
    "Verdict",
    "build_circuit",
    "certify",
    "connect_cluster",
    "export_circuit",
    "export_fggs",
    "export_phases",
    "find_frontier",
    "import_table",
    "list_catalog",
    "load",
    "lower_circuit",
    "plan",
    "plot_coefficients",
    "plot_polynomials",
    "plot_probabilities",
    "plot_rates",
    "read_items",
    "run",
    "sample_circuit",
    "save",
    "save_figure",
    "search",
    "simulate",
    "simulate_steps",
    "solve",
    "solve_general",
    "solve_sdp",
    "sort",
    "synthesize",
    "verify",
]

_HOMES = {
    "catalog": "CatalogEntry list_catalog load",
    "circuit": (
        "CircuitSummary Digit FourierGate InvariantUnitaryGate Layout OracleGate "
        "Samples SearchCircuit build_circuit export_circuit lower_circuit sample_circuit"
    ),
    "errors": "InputError InvalidChainError",
    "files.items": "ItemList read_items",
    "files.stored": "save",
    "plots": ("plot_coefficients plot_polynomials plot_probabilities plot_rates save_figure "),
    "proof": "Verdict certify",
    "simulation": (
        "Plan Report SearchResult SortResult connect_cluster plan "
        "search simulate simulate_steps sort verify"
    ),
    "solver": "Frontier Solution find_frontier solve",
    "solver.conic.general": "GeneralResult solve_general",
    "solver.repair": "ImportedTable import_table",
    "solver.conic.sdp": "SdpResult solve_sdp",
    "synthesis": "synthesize",
    "values": "Algorithm Chain CoefficientChain Kernel MixtureChain Refutation",
    "workflows.exporting": "export_fggs export_phases",
    "workflows.main_job": "RunResult Stage run",
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
