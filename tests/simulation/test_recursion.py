import numpy as np

from osp_quantum.catalog import load
from osp_quantum.simulation.levels import OUTCOME, ArrayLevel
from osp_quantum.simulation.recursion import recurse
from osp_quantum.synthesis import synthesize


class StuckLevel:
    """Measures the same outcome whatever the oracle says."""

    size = 6

    def __init__(self, outcome):
        self.outcome = outcome

    def measure(self, before):
        outcomes = np.zeros(len(before), dtype=OUTCOME)
        outcomes["measured"] = self.outcome
        return outcomes


def trace(levels, target):
    asked = []

    def is_before(runs, positions):
        asked.append(positions[0].tolist())
        return positions < target

    return recurse(levels, is_before, 1).found[0], asked


def test_each_level_queries_the_rightmost_item_of_each_sublist():
    level = ArrayLevel(synthesize(load("k2-n6")))
    assert trace([level, level], 20) == (20, [[5, 11, 17, 23, 29, 35], [18, 19, 20, 21, 22, 23]])


def test_a_level_goes_on_from_what_was_measured_even_if_that_is_wrong():
    found, asked = trace([StuckLevel(1), ArrayLevel(synthesize(load("k2-n6")))], 20)
    assert (found, asked[1]) == (6, [6, 7, 8, 9, 10, 11])


def test_an_outcome_that_names_no_position_never_counts_as_an_answer():
    assert trace([StuckLevel(0), StuckLevel(6)], 6)[0] == -1
    assert trace([StuckLevel(6), StuckLevel(0)], 0)[0] == -1
