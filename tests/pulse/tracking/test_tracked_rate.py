import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.pulse.tracking.wrists import running

both_methods = pytest.mark.parametrize("method", ["tracked", "auto"])


def tracked(x, acc=None, **options):
    return pf.pulse_rate(x, 50, method="tracked", acc=acc, **options)


@both_methods
@pytest.mark.parametrize(
    "rates_bpm", [(110, 185), (185, 110), (120, 160, 160, 160, 130), (70, 95)], ids=str
)
def test_the_pulse_may_cross_the_cadence_or_sit_on_it(method, rates_bpm):
    wrist = running(rates_bpm, seconds=360)
    table = pf.pulse_rate(wrist.ppg, 50, method=method, acc=wrist.acc)
    assert wrist.error_bpm(table).mean(skipna=False) < 1.5


def test_the_accelerometer_may_have_its_own_rate_and_unit():
    wrist, slower = running(), running(fs=32)
    table = tracked(wrist.ppg, np.rint(64 * slower.acc).astype(np.int16), acc_fs=32)
    assert wrist.error_bpm(table).mean(skipna=False) < 1
    assert_allclose(tracked(wrist.ppg, 1e-9 * wrist.acc), tracked(wrist.ppg, wrist.acc), atol=1e-3)


def test_movement_and_cadence_are_measured():
    wrist = running()
    table = tracked(wrist.ppg, wrist.acc)
    variance = (0.5**2 + 0.7**2 + 2 * 0.2**2) / 2
    assert_allclose(table.movement, np.sqrt(variance / (1 + variance)), rtol=0.15)
    assert_allclose(table.cadence_per_min, 160, atol=3)
    shaken = 1 + np.random.default_rng(0).standard_normal(wrist.acc.shape)
    assert tracked(wrist.ppg, shaken).cadence_per_min.isna().all()


@pytest.mark.parametrize("level", [0, 9.81, np.nan, np.inf])
@pytest.mark.parametrize("length", [0, 5, 20_000])
def test_a_constant_or_missing_accelerometer_is_as_none(level, length):
    x = running().ppg
    alone = tracked(x)
    pd.testing.assert_frame_equal(tracked(x, np.full((3, length), level))[list(alone)], alone)


def test_a_still_wrist_that_the_heartbeat_shakes_keeps_its_pulse():
    wrist = running((55, 60))
    acc = np.array([[0], [0], [1]]) + 0.005 * wrist.pulse
    table = tracked(wrist.pulse, acc)
    assert wrist.error_bpm(table).max(skipna=False) < 1
    assert table.confidence.min() > 0.9


def test_another_persons_steps_at_the_pulse_rate_do_not_take_the_pulse_out():
    wrist = running((150, 170, 150))
    table = tracked(wrist.pulse + 0.05 * wrist.motion, running(steps_per_min=156, seed=2).acc)
    assert wrist.error_bpm(table).mean(skipna=False) < 0.5


@both_methods
def test_motion_without_a_pulse_is_never_confident(method):
    wrist = running()
    assert pf.pulse_rate(wrist.motion, 50, method=method, acc=wrist.acc).confidence.max() < 0.8


@both_methods
def test_noise_has_no_rate_however_the_wrist_moves(method):
    wrist = running(seconds=1200)
    noise = np.random.default_rng(3).standard_normal(wrist.time_s.size)
    assert pf.pulse_rate(noise, 50, method=method, acc=wrist.acc).rate_bpm.isna().all()


@pytest.mark.parametrize("colour", [np.asarray, np.cumsum])
def test_a_day_of_noise_gives_no_rate(colour):
    noise = colour(np.random.default_rng(0).standard_normal(25 * 86_400))
    assert pf.pulse_rate(noise, 25, method="tracked").rate_bpm.isna().all()


def test_the_rate_stops_when_the_sensor_comes_off():
    x = running((70, 70), seconds=300).pulse
    x[5000:10_000] = np.random.default_rng(0).standard_normal(5000)
    table = tracked(x).set_index("time_s")
    assert table.rate_bpm.loc[104:196].isna().mean() > 0.7
    assert table.confidence.loc[104:196].max() < 0.5
    assert_allclose(table.rate_bpm.drop(table.loc[96:204].index), 70, atol=2)


@pytest.mark.parametrize("shape", ["notched", "dicrotic", "double"])
@pytest.mark.parametrize("rate_bpm", [35, 50, 72, 90])
@pytest.mark.parametrize("snr_db", [40, 5])
def test_overtones_that_outweigh_the_fundamental_are_not_the_rate(shape, rate_bpm, snr_db):
    made = pf.simulate(90, 50, rate_bpm=rate_bpm, shape=shape, snr_db=snr_db)
    assert_allclose(tracked(made.recording.ppg).rate_bpm, rate_bpm, atol=6)


def test_a_sudden_change_of_rhythm_is_followed():
    x = np.concatenate([running((rate, rate), seconds=60).pulse for rate in (70, 170, 80)])
    rate_bpm = tracked(x).set_index("time_s").rate_bpm
    assert_allclose(rate_bpm[[54, 66, 114, 126]], [70, 170, 170, 80], atol=2)


def test_channels_may_be_dead_or_point_either_way():
    wrist = running((60, 90))
    x = wrist.pulse
    table = tracked([np.zeros_like(x), x, np.full_like(x, np.nan), 7 - 1e3 * x])
    assert wrist.error_bpm(table).max(skipna=False) < 1


def test_channels_cancel_the_motion_that_they_disagree_on():
    wrist = running()
    motion = wrist.motion / 3
    table = tracked([wrist.pulse + motion, wrist.pulse - motion])
    assert wrist.error_bpm(table).mean(skipna=False) < 0.3


@pytest.mark.parametrize(("window_s", "step_s"), [(2, 0.3), (8, 5), (60, 1)])
def test_other_windows_have_the_mean_rate_inside_them(window_s, step_s):
    wrist = running((60, 120))
    table = tracked(wrist.pulse, window_s=window_s, step_s=step_s)
    assert_allclose(table.rate_bpm, 60 + table.time_s / 4, atol=1.5)


@pytest.mark.parametrize(("method", "seconds"), [("auto", 6), ("tracked", 8)])
def test_a_short_clip_has_a_rate(method, seconds):
    x = running((90, 90), seconds=seconds).pulse
    assert_allclose(pf.pulse_rate(x, 50, window_s=4, method=method).rate_bpm, 90, atol=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"acc": np.ones((500, 3))}, r"acc has shape \(500, 3\).*acc\.T"),
        ({"acc": np.ones(500)}, r"acc has shape \(500,\).*three rows"),
        ({"acc": np.ones((2, 500))}, r"acc has shape \(2, 500\)"),
        ({"acc": np.ones((3, 500)), "acc_fs": 1}, "acc_fs=1 cannot show"),
        ({"acc": np.ones((3, 500)), "acc_fs": -5}, "acc_fs=-5"),
        ({"acc_fs": 32}, "without acc"),
        ({"x": np.ones((500, 3))}, r"x has shape \(500, 3\).*x\.T"),
        ({"x": np.ones((2, 2, 500))}, "a row for each channel"),
    ],
)
def test_a_wrong_shape_or_rate_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.pulse_rate(**{"x": np.ones(500), "fs": 50, **options})
