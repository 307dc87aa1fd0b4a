import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt

import ppgfast as pf
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.beats import find_beats_in_blocks
from ppgfast.pulse.timing.wear import Wear, find_wear
from ppgfast.pulse.tracking import as_accelerometer, track

FS = 50
TIME_S = np.arange(1500 * FS) / FS
NOISE = np.random.default_rng(0).standard_normal(TIME_S.size)
FILTERED = sosfilt(butter(2, [0.5, 4], "band", fs=FS, output="sos"), NOISE)
OFF_THE_SKIN = {
    "flat": 0 * NOISE,
    "rail": 0 * NOISE + 4095,
    "rail with a restless last bit": 4095 - (NOISE > 1),
    "low white noise": 0.002 * NOISE,
    "loud white noise": 3 * NOISE,
    "noise behind a device's filter": 0.02 * FILTERED,
    "passing clouds": 50 * np.sin(TIME_S / 20) + 0.05 * NOISE,
    "random drift": 0.1 * NOISE.cumsum(),
    "flicker": np.sin(2 * np.pi * 9.3 * TIME_S) + 0.1 * NOISE,
    "flicker without noise": np.sin(2 * np.pi * 7.1 * TIME_S),
    "a lamp that is switched": 20 * (TIME_S % 170 > 80) + 0.01 * NOISE,
}


def wear_of(x, fs=FS, movement=None):
    read = reader_of(np.asarray(x, float))
    return find_wear(read, len(x), fs, find_beats_in_blocks(read, len(x), fs), movement)


def movement_of(record):
    fs, x = float(record["fs"]), np.atleast_2d(record["ppg"])[0]
    tracked = track([reader_of(x)], x.size, fs, as_accelerometer(record["acc"], None, fs))
    return tracked.time_s, tracked.movement


@pytest.fixture(scope="module")
def worn():
    return pf.simulate(1500, FS, shape="double", wander=0.5, motion=0.1).recording.ppg


def taken_off(worn, signal, start_s=301, stop_s=1203):
    return np.where((start_s <= TIME_S) & (stop_s > TIME_S), signal, worn)


@pytest.mark.parametrize("kind", OFF_THE_SKIN)
def test_a_stretch_off_the_skin_is_found_to_within_seconds(worn, kind):
    wear = wear_of(taken_off(worn, OFF_THE_SKIN[kind]))
    assert_allclose(wear.off_s, [[301, 1203]], atol=15)
    assert wear.missing_s.size == 0


@pytest.mark.parametrize("fs", [10, 24.9, 256])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_any_sampling_rate_and_unit_serve(fs, unit):
    x = pf.simulate(400, fs).recording.ppg.copy()
    off = slice(round(100 * fs), round(300 * fs))
    x[off] = np.random.default_rng(1).normal(0, 0.2, x[off].size)
    assert_allclose(wear_of(unit * x, fs).off_s, [[100, 300]], atol=15)


def test_a_recording_that_never_touched_skin_is_off_from_end_to_end():
    assert_array_equal(wear_of(NOISE[: 201 * FS]).off_s, [[0, 201]])


def test_missing_samples_are_told_apart(worn):
    x = taken_off(taken_off(worn, 0.0), np.nan, 600, 800)
    wear = wear_of(x)
    assert_allclose(wear.off_s, [[301, 600], [800, 1203]], atol=5)
    assert_allclose(wear.missing_s, [[600, 800]], atol=5)


def test_a_short_fault_is_no_span(worn):
    wear = wear_of(taken_off(taken_off(worn, 0.0, 100, 115), np.nan, 200, 215))
    assert wear.off_s.size == wear.missing_s.size == 0


@pytest.mark.parametrize(
    "options",
    [
        {"motion": [(100, 1100)], "motion_strength": 10},
        {"steps": [(100, 1100)], "motion_strength": 10},
        {"rhythm": "irregular"},
        {"snr_db": -5},
        {"rate_bpm": 220},
    ],
    ids=str,
)
def test_a_worn_sensor_is_not_off_however_poor_its_signal(options):
    assert wear_of(pf.simulate(1200, FS, **options).recording.ppg).off_s.size == 0


@pytest.mark.parametrize(
    ("fs", "rate_bpm"), [(10, 70), (10, 135), (12.5, 150), (20, 70), (100, 260)]
)
def test_a_pulse_whose_power_lies_above_the_band_is_not_white(fs, rate_bpm):
    assert wear_of(pf.simulate(300, fs, rate_bpm=rate_bpm).recording.ppg, fs).off_s.size == 0


def test_hum_on_a_worn_sensor_is_not_flicker(worn):
    assert wear_of(worn + np.sin(2 * np.pi * 11 * TIME_S)).off_s.size == 0


def test_the_accelerometer_settles_what_the_light_cannot(worn):
    time_s = np.arange(2.0, 1500, 2)
    lying = (time_s > 301) & (time_s < 1203)
    shadows = taken_off(worn, 2 * FILTERED * (1.2 + np.sin(TIME_S / 5)))
    assert wear_of(shadows).off_s.size == 0
    on_a_table = wear_of(shadows, movement=(time_s, np.where(lying, 0.004, 0.03)))
    assert_allclose(on_a_table.off_s, [[301, 1203]], atol=15)
    for useless in (0.0, np.nan):
        assert wear_of(shadows, movement=(time_s, np.full(time_s.size, useless))).off_s.size == 0

    drift = taken_off(worn, OFF_THE_SKIN["random drift"])
    assert wear_of(drift, movement=(time_s, np.full(time_s.size, 0.3))).off_s.size == 0


def test_a_sleeper_is_still_and_wears_the_sensor(worn):
    assert wear_of(worn, movement=(TIME_S, np.full(TIME_S.size, 0.002))).off_s.size == 0


def test_the_worn_share_counts_neither_kind_of_span():
    wear = Wear(off_s=np.array([[50.0, 100], [400, 500]]), missing_s=np.array([[100.0, 225]]))
    starts_s = np.arange(0.0, 600, 100)
    assert_allclose(wear.worn_share(starts_s, starts_s + 100), [0.5, 0, 0.75, 1, 0, 1])
    assert_array_equal(wear_of(np.ones(3)).worn_share(starts_s, starts_s + 1), 1)


@pytest.mark.parametrize("folder", ["treadmill", "wrist_exercise", "smartwatch", "mimic_perform"])
def test_no_part_of_a_real_worn_recording_is_off(recordings, folder):
    paths = sorted((recordings / folder).glob("*.npz"))
    assert paths
    for path in paths:
        with np.load(path) as record:
            fs, channels = float(record["fs"]), np.atleast_2d(record["ppg"])
            movements = [None, movement_of(record)] if "acc" in record else [None]
        for x in channels:
            beats = find_beats_in_blocks(reader_of(x), x.size, fs)
            for movement in movements:
                assert find_wear(reader_of(x), x.size, fs, beats, movement).off_s.size == 0, path
