import pytest

import osp_quantum as osp
from osp_quantum.solver import frontier


@pytest.mark.parametrize(("queries", "limit"), [(1, 2), (2, 6), (3, 56), (4, 605)])
def test_the_frontier_is_proved_on_both_sides(queries, limit):
    found = osp.find_frontier(queries)
    assert (found.largest_feasible, found.smallest_infeasible) == (limit, limit + 1)
    assert osp.certify(found.chain) and osp.certify(found.refutation)


def test_the_interior_method_alone_finds_it_too(monkeypatch):
    monkeypatch.setattr(frontier, "_push_mixtures", lambda *_: [])
    found = osp.find_frontier(3)
    assert (found.largest_feasible, found.smallest_infeasible) == (56, 57)


def test_without_a_refutation_it_is_a_lower_bound(monkeypatch):
    monkeypatch.setattr(frontier, "interior_is_practical", lambda *_: False)
    found = osp.find_frontier(3)
    assert (found.largest_feasible, found.smallest_infeasible) == (56, None)


@pytest.mark.slow
def test_six_queries_pass_the_published_record():
    found = osp.find_frontier(6)
    assert 92_000 < found.largest_feasible < 94_000
    assert found.smallest_infeasible is None
