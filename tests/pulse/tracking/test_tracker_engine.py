import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BSpline

import ppgfast as pf
from ppgfast._base.blocks import reader_of
from ppgfast._engine import engine
from ppgfast._engine.protocols.tracker import COLUMNS, STEP, WINDOW
from ppgfast._engine.twins.tracker import TUNING
from ppgfast.pulse.tracking import as_accelerometer, run, track
from tests.pulse.tracking.wrists import running


def damaged_wrist(seconds):
    """Two channels that point opposite ways, with all that makes the tracker take a branch."""
    wrist = running(seconds=seconds)
    ppg, acc = np.array([wrist.ppg, 5 - wrist.pulse - 0.5 * wrist.motion]), wrist.acc.copy()
    ppg[:, :1500] = [wrist.pulse[:1500], -wrist.pulse[:1500]]
    acc[:, :1500] = 1
    ppg[0, 3000:3700], ppg[:, 5000:5600], ppg[1, 7000] = 2, np.nan, np.inf
    acc[1, 8000:8500] = np.nan
    return (
        [reader_of(row) for row in ppg],
        ppg.shape[1],
        50,
        as_accelerometer(acc[:, :-900], 50, 50),
    )


def followed(ppg, acc):
    kernels = engine().tracker
    out = np.empty(((ppg.shape[1] - WINDOW) // STEP + 1, len(COLUMNS)), np.float32)
    kernels.follow(ppg, acc, kernels.tuning(), out)
    return out


def test_both_backends_have_the_same_constants(backend):
    assert_array_equal(engine().tracker.tuning(), np.float32(TUNING))


@pytest.mark.parametrize("fs", [10, 24.9, 50, 1000])
def test_resampling_is_a_mean_under_a_quadratic_spline(every_isa, fs):
    x = 1e6 + np.random.default_rng(0).standard_normal(round(5 * fs))
    x[7], x[round(2 * fs) : round(3 * fs)] = np.inf, np.nan
    spline = BSpline.basis_element([-1.5, -0.5, 0.5, 1.5], extrapolate=False)
    apart_s = (np.arange(3, 90)[:, None] + 1.5) / 16 - np.arange(2, x.size) / fs
    weights = np.nan_to_num(spline(apart_s * min(fs, 16))) * np.isfinite(x[2:])
    with np.errstate(invalid="ignore"):
        expected = weights @ np.nan_to_num(x[2:], posinf=0) / weights.sum(axis=1)
    out = np.empty(87)
    engine().tracker.resample(x[2:], 2, fs, out, 3)
    assert_allclose(out, expected, rtol=1e-13)


def test_every_instruction_set_agrees_with_the_twin(every_isa):
    signals = damaged_wrist(240)
    working = run.working_signals(*signals, 0, 117)
    with pf.config(backend="numba"):
        both_ways, forward = track(*signals), followed(*working)
    assert_allclose(followed(*working), forward, atol=2e-3)
    for name, values in vars(track(*signals)).items():
        assert_allclose(values, getattr(both_ways, name), atol=2e-3, err_msg=name)


def test_blocks_and_threads_change_no_bit(backend, monkeypatch):
    signals = damaged_wrist(3700)
    with pf.config(threads=2):
        whole = track(*signals)
    monkeypatch.setattr(run, "_BLOCK_SEGMENTS", 1)
    monkeypatch.setattr(run, "_READ_SAMPLES", 7777)
    with pf.config(threads=1):
        assert_array_equal(list(vars(track(*signals)).values()), list(vars(whole).values()))


def test_the_forward_pass_needs_no_sample_after_its_window(backend):
    channels, length, fs, acc = damaged_wrist(240)
    whole = followed(*run.working_signals(channels, length, fs, acc, 0, 117))
    cut = followed(*run.working_signals(channels, 88 * fs, fs, acc, 0, 41))
    assert_allclose(cut, whole[:41], atol=1e-5)
    assert np.isfinite(cut[-1, 0])
