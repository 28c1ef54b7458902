import math

import pytest

import osp_quantum as osp
from osp_quantum.catalog import FOLDER

ENTRIES = osp.list_catalog()

FLOORS = {5: 7265, 6: 92_000, 7: 1_220_000, 8: 2**24, 9: 210_000_000, 10: 2_800_000_000}


@pytest.mark.parametrize(
    "entry",
    [pytest.param(e, id=e.name, marks=[pytest.mark.slow] * (e.queries > 12)) for e in ENTRIES],
)
def test_every_entry_proves_what_its_name_says(entry):
    verdict = osp.certify(osp.load(entry.name))
    assert verdict == osp.Verdict(True, entry.claim, entry.queries, entry.size)


def test_the_best_entries_reach_their_floors():
    best = {entry.queries: entry.size for entry in ENTRIES if entry.claim == "feasible"}
    assert all(best[queries] >= floor for queries, floor in FLOORS.items())
    assert 10 / math.log2(best[10]) < 0.32


def test_mixtures_are_small():
    sizes = [path.stat().st_size for path in FOLDER.glob("*/k*") if "k5-" not in path.name]
    assert sizes and max(sizes) < 100_000


def test_a_missing_name_points_to_the_catalog():
    with pytest.raises(osp.InputError, match="list_catalog"):
        osp.load("k4-n604")
