"""Damage is repaired or named. Each signal is built here, around beat times that are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.naive.beats import beat_times, distances, pulses_at, rmssd_ms

FS = 125
TIMES = beat_times(120)
CLEAN = pulses_at(TIMES, FS, 120)
TRUE_RMSSD = rmssd_ms(TIMES)


def assert_intervals_are_true(beats, tolerance_ms=2):
    measures = pf.variability(beats)
    assert measures["rmssd_ms"] == pytest.approx(TRUE_RMSSD, abs=tolerance_ms)
    assert measures["mean_rate_bpm"] == pytest.approx(60 / np.diff(TIMES).mean(), abs=0.3)
    assert measures["interval_count"] > 0.6 * TIMES.size


@pytest.mark.parametrize("fs", [25, 30, 125])
def test_two_level_crests_on_a_steep_baseline_move_no_time(fs):
    second = np.random.default_rng(1).uniform(0.85, 1.25, TIMES.size)
    x = pulses_at(TIMES, fs, 120, second=second, delay_s=0.2, second_width_s=0.06)
    x += 2 * np.sin(2 * np.pi * 0.2 * np.arange(x.size) / fs)
    beats = pf.find_beats(x, fs, polarity="up")
    assert_intervals_are_true(beats)
    hops = np.abs(np.diff(beats.peak_s - beats.beat_s)) > 0.12
    assert hops.sum() <= 2


def test_a_long_trough_that_creeps_up_leaves_the_foot_in_place():
    times = beat_times(120, interval_s=1.4)
    x = pulses_at(times, FS, 120, noise=0)
    x += 0.3 * np.sin(2 * np.pi * 0.11 * np.arange(x.size) / FS)
    beats = pf.find_beats(x, FS)
    assert np.abs(np.diff(beats.beat_s - beats.onset_s)).max() < 0.08


@pytest.mark.parametrize(("fs", "gain"), [(125, 1), (50, 1), (500, 3.3 / 4096)])
def test_a_converter_that_wraps_round_is_unwrapped_and_noted(fs, gain):
    counts = np.round(5000 * pulses_at(TIMES, fs, 120, noise=0.002)) - 1500
    analysis = pf.analyze(gain * ((counts + 2048) % 4096 - 2048), fs)
    assert set(analysis.beats.reason) == {"wrapped"}
    assert analysis.beats.amplitude.isna().all()
    assert_intervals_are_true(analysis.beats)
    assert analysis.summary["median_rate_bpm"] == pytest.approx(72, abs=1)
    assert "wraps round" in analysis.summary["notes"][0]


def test_clipped_crests_give_intervals_but_no_shape():
    x = np.minimum(CLEAN, 0.7)
    analysis = pf.analyze(x, FS)
    assert set(analysis.beats.reason) == {"clipped"}
    assert_intervals_are_true(analysis.beats)
    assert analysis.summary["median_rate_bpm"] == pytest.approx(72, abs=1)
    assert analysis.beats[["amplitude", "rise_time_s", "area"]].isna().all(axis=None)
    assert pf.pulse_indices(x, FS).amplitude.isna().all()
    assert "clipped" in analysis.summary["notes"][0]


def test_scattered_missing_samples_cost_no_beat():
    x = CLEAN.copy()
    x[np.random.default_rng(0).choice(x.size // 5, 80, replace=False) * 5] = np.nan
    analysis, whole = pf.analyze(x, FS), pf.analyze(CLEAN, FS)
    assert analysis.beats.good.all()
    assert_allclose(analysis.beats.amplitude, whole.beats.amplitude, rtol=0.02)
    assert_intervals_are_true(analysis.beats)


@pytest.mark.parametrize("flipped_s", [(60, 120), (0, 30), (30, 90)])
def test_each_stretch_is_taken_the_right_way_up(flipped_s):
    x = CLEAN - CLEAN.mean()
    x[flipped_s[0] * FS : flipped_s[1] * FS] *= -1
    analysis = pf.analyze(x, FS)
    beats = analysis.beats
    clear = distances(beats.peak_s, flipped_s) > 4
    assert list((beats.polarity == "down")[clear]) == list(beats.peak_s.between(*flipped_s)[clear])
    assert_allclose(beats.amplitude[clear], 1, atol=0.1)
    assert_intervals_are_true(beats)
    assert "turns over" in analysis.summary["assumptions"][-1]


@pytest.mark.parametrize(("height", "width"), [(2, 1), (3, 3), (8, 5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_spikes_against_the_pulse_do_not_turn_it_over(sign, height, width):
    x = CLEAN.copy()
    for start in np.arange(150, x.size, 6 * FS + 37):
        x[start : start + width] -= height
    beats = pf.find_beats(sign * x, FS)
    assert set(beats.polarity) == {"up" if sign > 0 else "down"}
    assert pf.variability(beats)["rmssd_ms"] == pytest.approx(TRUE_RMSSD, abs=3)


@pytest.mark.parametrize("place_s", [40.0, 40.3, 40.55])
@pytest.mark.parametrize(("value", "length"), [(0, FS), (-32768, 1), (0, 15 * FS)])
def test_a_dropout_or_a_wild_sample_leaves_the_spectrum_and_good_beats(place_s, value, length):
    counts = np.round(20_000 + 500 * CLEAN)
    damaged = counts.copy()
    damaged[round(place_s * FS) :][:length] = value
    analysis, whole = pf.analyze(damaged, FS), pf.analyze(counts, FS)
    level = whole.spectrum.amplitude
    assert_allclose(analysis.spectrum.amplitude, level, atol=0.06 * level.max())
    assert_allclose(analysis.beats.query("good").amplitude, 500, rtol=0.1)
    assert_allclose(pf.pulse_indices(damaged, FS).query("good").amplitude, 500, rtol=0.1)


@pytest.mark.parametrize("snr_db", [-3, 0, 3, 6, 10, 20])
def test_noise_gives_the_right_rmssd_or_none(snr_db):
    noise = CLEAN.std() * 10 ** (-snr_db / 20)
    measures = pf.variability(pf.find_beats(pulses_at(TIMES, FS, 120, noise=noise), FS))
    if np.isnan(measures["rmssd_ms"]):
        assert snr_db < 10
        assert measures["too_noisy"] or measures["too_few"]
    else:
        assert measures["rmssd_ms"] == pytest.approx(TRUE_RMSSD, abs=10)


def other_signals():
    time = np.arange(120 * FS) / FS
    noise = 0.01 * np.random.default_rng(0).standard_normal(time.size)
    ecg = pf.simulate(120, FS, channels=("ppg", "ecg")).recording.samples(channel="ecg")
    yield pytest.param(ecg, "ECG", id="ecg")
    yield pytest.param(-ecg, "ECG", id="inverted ecg")
    yield pytest.param(np.arange(time.size) % 128, None, id="counter")
    yield pytest.param(time * 1.2 % 1, None, id="sawtooth")
    for per_min in (25, 40, 60):
        phase = 2 * np.pi * per_min / 60 * time
        yield pytest.param(
            np.sin(phase + 0.3 * np.sin(phase)) + noise, "breathing", id=f"{per_min}"
        )


@pytest.mark.parametrize(("x", "doubt"), list(other_signals()))
def test_what_is_no_pulse_is_rejected_or_doubted(x, doubt):
    summary = pf.analyze(x, FS).summary
    assert summary["median_rate_bpm"] is None or doubt in summary["notes"][0]


def test_a_sound_pulse_raises_no_doubt():
    assert pf.analyze(CLEAN, FS).summary["notes"] == []


def test_a_pulse_that_is_too_fast_names_the_limit():
    phase = 2 * np.pi * 7.5 * np.arange(20 * 500) / 500
    summary = pf.analyze(np.sin(phase) + 0.4 * np.sin(2 * phase), 500).summary
    assert "about 450 times a minute, and the limit is 240" in summary["reason"]


def test_a_slow_logger_names_the_limit():
    with pytest.raises(ValueError, match="the limit is 10 Hz") as refusal:
        pf.analyze(pulses_at(TIMES, 9, 120), 9)
    assert "heart-rate series" not in str(refusal.value)


@pytest.mark.parametrize("light", ["red", "ir"])
def test_a_clipped_light_gives_no_saturation(light):
    lights = {"red": 21_000 * (1 - 0.022 * CLEAN), "ir": 48_000 * (1 - 0.02 * CLEAN)}
    lights[light][: 60 * FS] = np.minimum(lights[light][: 60 * FS], np.median(lights[light]))
    with pytest.warns(pf.PpgfastWarning, match=f"{light} is clipped"):
        table = pf.oximetry(**lights, fs=FS)
    assert table.spo2_pct[table.time_s < 60].isna().all()
    assert_allclose(table.spo2_pct[table.time_s > 66], 110 - 25 * 1.1, atol=0.3)
    assert any("is clipped" in note for note in pf.analyze(lights, FS).summary["notes"])


def test_another_persons_ecg_gives_no_transit_time():
    other = pf.simulate(120, FS, channels=("ppg", "ecg"), rate_bpm=74, seed=3).recording
    analysis = pf.analyze({"ppg": CLEAN, "ecg": other.samples(channel="ecg")}, FS)
    assert analysis.summary["transit"] is None
    assert "another person's ECG" in analysis.summary["notes"][0]


def test_noise_on_a_steep_drift_gives_no_good_beat():
    time = np.arange(600 * 50) / 50
    x = 50 * np.sin(time / 20) + 0.05 * np.random.default_rng(0).standard_normal(time.size)
    assert not pf.find_beats(x, 50).good.any()
