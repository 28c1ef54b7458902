"""Running algorithms: on given targets, recursively, on a cluster, and on a user's own list."""

from osp_quantum.simulation.cluster import connect_cluster
from osp_quantum.simulation.planning import Plan, plan
from osp_quantum.simulation.report import Report
from osp_quantum.simulation.searching import SearchResult, SortResult, search, sort
from osp_quantum.simulation.simulator import simulate, simulate_steps
from osp_quantum.simulation.verification import verify

__all__ = [
    "Plan",
    "Report",
    "SearchResult",
    "SortResult",
    "connect_cluster",
    "plan",
    "search",
    "simulate",
    "simulate_steps",
    "sort",
    "verify",
]
