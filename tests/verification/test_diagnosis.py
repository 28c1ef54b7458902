import re

import numpy as np
import pytest

import osp_quantum as osp
from osp_quantum.verification.diagnosis import diagnose

PHASES = osp.synthesize(osp.load("k3-n56")).phases
FREQUENCIES = np.arange(112)
CAUSES = "sign degrees turns units reverse fftshift shifted occupied exchanged round".split()  # noqa: SIM905


def diagnosis(phases):
    report = osp.verify(algorithm := osp.Algorithm(phases))
    assert not report.ok
    return diagnose(algorithm, report.max_failure_probability)


def shifted(phases, shift):
    return np.vstack([phases[:-1], phases[-1] - shift * np.pi * FREQUENCIES / 56])


WRONG = {
    "negated": (-PHASES, "sign shifted"),
    "frequencies reversed": (PHASES[:, -FREQUENCIES], "sign shifted"),
    "degrees": (np.rad2deg(PHASES), "degrees"),
    "whole degrees": (np.rad2deg(PHASES).round() % 360, "degrees"),
    "turns": (PHASES / (2 * np.pi) % 1, "turns"),
    "half turns": (PHASES / np.pi, "units"),
    "reversed": (PHASES[::-1], "reverse"),
    "centred": (np.fft.fftshift(PHASES, axes=1), "fftshift"),
    "shifted": (shifted(PHASES, 1), "shifted"),
    "occupied": (PHASES[:, ::2], "occupied"),
    "two slips": (-np.rad2deg(PHASES), "sign degrees shifted"),
    "three slips": (np.rad2deg(shifted(PHASES, 5))[::-1], "degrees reverse shifted"),
}


@pytest.mark.parametrize("slip", WRONG)
def test_each_convention_is_named_and_no_other(slip):
    phases, expected = WRONG[slip]
    said = diagnosis(phases)
    assert [cause for cause in CAUSES if cause in said] == expected.split()


def test_the_other_sign_and_an_answer_one_too_low_have_one_remedy():
    said = diagnosis(phases := shifted(PHASES, -1))
    assert "j - 1" in said and "negate" in said and osp.verify(osp.Algorithm(-phases)).ok


def test_a_small_array_may_be_transposed():
    phases = osp.synthesize(osp.solve(4, 8).chain).phases
    assert "transpose them" in diagnosis(phases.T)


@pytest.mark.parametrize(("shift", "words"), [(1, "j + 1 "), (-2, "j - 2 "), (20, "j + 20 ")])
def test_the_remedy_for_a_shift_works(shift, words):
    said = diagnosis(phases := shifted(PHASES, shift))
    verb, amount = re.search(r"(add|subtract) (\d+) pi p / N", said).groups()
    phases[-1] += (1 if verb == "add" else -1) * int(amount) * np.pi * FREQUENCIES / 56
    assert words in said and osp.verify(osp.Algorithm(phases)).ok


@pytest.mark.parametrize(
    ("phases", "words"),
    [
        (PHASES.astype(np.float32), "single precision"),
        (PHASES.round(6), "6 decimals"),
        (PHASES.round(2), "2 decimals"),
        (np.angle(np.exp(1j * PHASES).round(5)), "rounding errors of"),
    ],
)
def test_rounding_is_named_with_a_tolerance_that_passes(phases, words):
    said = diagnosis(phases)
    tolerance = float(re.search("`tolerance=(.*)`", said)[1])
    assert words in said and osp.verify(osp.Algorithm(phases), tolerance=tolerance).ok
    assert not osp.verify(osp.Algorithm(phases), tolerance=tolerance / 100).ok


@pytest.mark.parametrize("error", [0.02, 2])
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_one_wrong_phase_is_not_blamed_on_a_convention_or_on_rounding(error, precision):
    phases = PHASES.copy()
    phases[1, 4] += error
    assert diagnosis(phases.astype(precision)) is None


def test_what_fits_no_cause_gets_none():
    assert diagnosis(np.zeros((3, 112))) is None
    assert diagnosis(np.random.default_rng(0).uniform(-1, 1, (3, 112))) is None
    assert diagnose(osp.Algorithm(PHASES), 0.3) is None  # The fault lies outside the phases.


def test_an_algorithm_without_an_array_is_left_alone():
    class OnDemand:
        queries, size = 9, 10**8

        def phases_at(self, step, frequencies):
            raise AssertionError

    assert diagnose(OnDemand(), 0.5) is None
