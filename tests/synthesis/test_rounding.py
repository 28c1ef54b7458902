import numpy as np
import pytest

import osp_quantum as osp
from osp_quantum.numerics.factor import autocorrelation, newton_correction
from osp_quantum.synthesis import rounding


def test_newtons_correction_takes_up_a_residual():
    rng = np.random.default_rng(1)
    chain = osp.load("k4-n605")
    factor = np.array(chain.factors[0]) / chain.factor_denominator
    residual = autocorrelation(factor + 1e-9 * rng.normal(size=605)) - autocorrelation(factor)
    goal = 1e-3 * np.abs(residual).sum()
    corrected = factor + newton_correction(factor, residual, goal)
    assert np.abs(autocorrelation(corrected) - autocorrelation(factor) - residual).sum() < goal


def test_a_factor_that_is_too_rough_is_corrected_and_then_proved(monkeypatch):
    exact = rounding.spectral_factor
    noise = 1e-7 * np.random.default_rng(2).normal(size=605)
    monkeypatch.setattr(rounding, "spectral_factor", lambda *given: exact(*given) + noise)
    rows = np.array([osp.load("k4-n605").coefficients(step) for step in (1, 2, 3)])
    chain = rounding.round_chain(rows)
    assert chain.factor_denominator == 2**72
    assert osp.certify(chain)
    monkeypatch.setattr(rounding, "newton_correction", lambda *_: None)
    assert rounding.round_chain(rows) is None


@pytest.mark.slow
def test_the_record_for_six_queries_has_a_second_proof(tmp_path):
    osp.export_fggs(osp.load("k6-n92529"), path := tmp_path / "record.json")
    assert osp.certify(osp.load(path)) == osp.Verdict(True, "feasible", 6, 92_529)
