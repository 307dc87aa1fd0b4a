import json
import tracemalloc
from dataclasses import fields
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import ppgfast as pf

TABLES = [field.name for field in fields(pf.Analysis) if field.name != "summary"]
ALL_CHANNELS = ("ppg", "red", "ir", "ecg")


def signal(duration_s=120, fs=125, **options):
    return pf.simulate(duration_s, fs, **options).recording.ppg


def channels_of(recording):
    return {name: recording.samples(channel=name) for name in recording.channels}


@pytest.fixture(scope="module")
def made():
    return pf.simulate(200, 125, channels=ALL_CHANNELS, motion=[(60, 70)], gaps=[(120, 130)])


@pytest.fixture(scope="module")
def analysis(made):
    return pf.analyze(made.recording, age_years=35, height_m=1.8)


def test_the_beats_are_those_of_find_beats(made, analysis):
    expected = pf.find_beats(made.recording.ppg, 125)
    assert_frame_equal(analysis.beats[expected.columns], expected)


def test_the_summary_tells_the_truth_about_the_simulation(made, analysis):
    summary, truth = analysis.summary, made.truth[made.truth.artifact == ""]
    assert summary["median_rate_bpm"] == pytest.approx(truth.rate_bpm.median(), abs=1)
    assert summary["usable_pct"] == pytest.approx(88, abs=4)
    assert summary["oximetry"]["ratio"]["median"] == pytest.approx(0.6, rel=0.01)
    assert "uncalibrated" in summary["oximetry"]["note"]
    for point in ("onset", "upslope", "peak"):
        expected = (truth[f"{point}_s"] - truth.r_s).median()
        assert summary["transit"][f"transit_{point}_s"]["median"] == pytest.approx(
            expected, abs=0.002
        )
    systole = summary["indices"]["systole_s"]
    assert systole["median"] == pytest.approx((truth.notch_s - truth.onset_s).median(), abs=0.01)
    assert systole["range"] == [0.24, 0.45]
    assert systole["within_pct"] > 95
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


def test_the_mean_pulse_peaks_where_the_pulses_do(made, analysis):
    pulse = analysis.mean_pulse.set_index("time_s")
    rise_s = (made.truth.peak_s - made.truth.onset_s).median()
    assert pulse["mean"].idxmax() == pytest.approx(rise_s, abs=0.02)
    assert pulse["mean"].max() == pytest.approx(1, abs=0.02)


def test_an_excerpt_is_the_recording_and_its_denoised_form(made, analysis):
    x = made.recording.ppg
    whole = pf.denoise(x, fs=125, noise_window=analysis.summary["settings"]["noise_window_s"])
    index = (analysis.excerpts.time_s * 125).round().astype(int)
    assert_allclose(analysis.excerpts.raw, x[index])
    assert_allclose(analysis.excerpts.denoised, whole[index], atol=1e-12)
    assert 60 <= analysis.excerpts.query("excerpt == 'worst'").time_s.median() <= 70


def test_each_band_level_is_the_rms_of_its_sine():
    time_s = np.arange(300 * 125) / 125
    waves = {"breathing_level": (0.25, 2), "pulse_level": (1.3, 5), "high_level": (8, 1)}
    x = 1e6 + sum(size * np.sin(2 * np.pi * hz * time_s) for hz, size in waves.values())
    result = pf.analyze(x, 125, level=1)
    for name, (_, size) in waves.items():
        assert_allclose(result.windows[name][20:-20], size / np.sqrt(2), rtol=0.03)
    assert result.spectrum.set_index("freq_hz").amplitude.idxmax() == pytest.approx(1.3, rel=0.06)


@pytest.mark.parametrize(("fs", "block_s"), [(125, 97.3), (333.3, 211), (25, 60)])
def test_block_size_changes_nothing(fs, block_s):
    channels = ALL_CHANNELS if fs > 50 else ("ppg",)
    gaps = [(0, 3), (95, 99), (280, 430)]
    recording = pf.simulate(600, fs, channels=channels, snr_db=20, motion=0.1, gaps=gaps).recording
    whole, pieces = (pf.analyze(recording, block_s=size) for size in (1000, block_s))
    for name in TABLES:
        assert_frame_equal(getattr(pieces, name), getattr(whole, name), rtol=1e-6, atol=1e-8)


def test_the_thread_count_changes_no_bit(made):
    results = []
    for threads in (1, 3):
        with pf.config(threads=threads):
            results.append(pf.analyze(made.recording))
    assert all(getattr(results[0], name).equals(getattr(results[1], name)) for name in TABLES)


def test_blocks_shorter_than_a_beat_change_nothing():
    x = signal(6)
    assert_frame_equal(pf.analyze(x, 125, block_s=0.4).beats, pf.analyze(x, 125).beats)


def test_a_gap_blanks_its_own_windows_and_leaves_distant_ones_alone():
    x = signal(240)
    holed = x.copy()
    holed[100 * 125 : 110 * 125] = np.nan
    before, after = (pf.analyze(y, 125).windows.set_index("time_s") for y in (x, holed))
    assert after.index[after.pulse_level.isna()].tolist() == [104, 106]
    far = abs(after.index - 105) > 45
    assert_frame_equal(after[far], before[far], rtol=1e-3)


def test_units_and_polarity_change_only_the_amplitudes():
    x = signal()
    plain, light = pf.analyze(x, 125), pf.analyze(1e-9 * (1e4 - x), 125)
    assert_allclose(light.beats.notch_s, plain.beats.notch_s, atol=1e-6)
    assert_allclose(light.beats.amplitude, 1e-9 * plain.beats.amplitude, rtol=1e-6)
    assert_frame_equal(light.mean_pulse, plain.mean_pulse, atol=1e-6)
    assert "points down" in light.summary["assumptions"][0]


@pytest.mark.parametrize(
    ("x", "why"),
    [
        (np.full(5000, 7), "flat"),
        (np.full(5000, np.nan), "missing"),
        (np.random.default_rng(0).normal(size=5000), "noise"),
        ([1.0, 2.0], "shorter"),
    ],
)
def test_nothing_usable_gives_a_reason_and_the_usual_columns(x, why, tmp_path):
    result = pf.analyze(x, 125)
    assert why in result.summary["reason"]
    assert (result.summary["median_rate_bpm"], result.summary["good_beat_count"]) == (None, 0)
    assert result.beats.dtypes.equals(pf.analyze(signal(10), 125).beats.dtypes)
    result.save(tmp_path)
    assert_frame_equal(pf.Analysis.load(tmp_path).beats, result.beats)


def test_a_clip_with_one_whole_pulse_has_a_rate():
    summary = pf.analyze(signal(2.1, 1000, rhythm="fixed", rate_bpm=60), 1000).summary
    assert summary["median_rate_bpm"] == pytest.approx(60, abs=2)


def test_templates_label_each_beat(tmp_path):
    signals = {shape: signal(40, shape=shape) for shape in ("notched", "rounded")}
    pf.TemplateBank.learn([*signals.values()], 125, labels=["=a", "1"]).save(tmp_path / "bank")
    result = pf.analyze(signal(40, shape="notched", seed=1), 125, templates=tmp_path / "bank")
    assert set(result.beats.label) == {"=a"}
    assert result.summary["templates"]["label"] == "=a"
    result.save(tmp_path / "out")
    assert "'=a" in (tmp_path / "out/beats.csv").read_text()
    assert_frame_equal(pf.Analysis.load(tmp_path / "out").beats, result.beats)


def test_a_useless_extra_channel_gives_a_note_and_stops_nothing(made):
    channels = channels_of(made.recording)
    channels["red"] = channels["red"] - np.nanmean(channels["red"])
    channels["ecg"] = np.zeros_like(channels["ecg"])
    summary = pf.analyze(pd.DataFrame(channels), 125).summary
    assert (summary["oximetry"], summary["transit"], summary["reason"]) == (None, None, None)
    assert "no R peak" in summary["notes"][0]
    assert "no DC level" in summary["notes"][1]


def test_swapped_lights_warn_and_the_summary_says_so(made):
    channels = channels_of(made.recording)
    with pytest.warns(pf.PpgfastWarning, match="swapped"):
        summary = pf.analyze({"red": channels["ir"], "ir": channels["red"]}, 125).summary
    assert "swapped" in summary["notes"][0]


def test_channels_can_be_given_their_roles(made):
    channels = dict(zip("abcd", channels_of(made.recording).values(), strict=True))
    summary = pf.analyze(channels, 125, channel="a", red="b", ir="c", ecg="d").summary
    assert summary["oximetry"]["ratio"]["median"] == pytest.approx(0.6, rel=0.01)
    assert summary["transit"]["transit_onset_s"]["median"] == pytest.approx(0.25, abs=0.01)


def test_an_age_without_a_range_warns_once():
    with pytest.warns(pf.PpgfastWarning, match="no row") as caught:
        summary = pf.analyze(signal(30), 125, age_years=75, block_s=10).summary
    assert len(caught) == 1
    assert "no row" in summary["notes"][0]


def test_the_start_and_the_progress_are_passed_on():
    start, fractions = datetime(2024, 5, 1, 22, 30, tzinfo=UTC), []
    recording = pf.Recording.from_arrays({"ppg": signal(30)}, 125, start=start)
    assert pf.analyze(recording, block_s=10, progress=fractions.append).start == start
    assert fractions == sorted(fractions)
    assert (len(fractions), fractions[-1]) == (6, 1)


def test_a_long_signal_is_never_held_whole():
    counts = np.tile((1000 * signal(100, 2000)).astype(np.int16), 40)
    tracemalloc.start()
    try:
        pf.analyze(counts, 2000, block_s=400)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < counts.size * 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fs": None}, "fs is missing"),
        ({"fs": 1}, "heart-rate series"),
        ({"wavelet": "db0"}, "wavelet"),
        ({"level": 999}, "level=999 is too high"),
        ({"rule": "best"}, "rule"),
        ({"polarity": "left"}, "polarity"),
        ({"block_s": 0}, "block_s"),
        ({"window_s": 1}, "window_s"),
        ({"height_m": 175}, "height_m"),
        ({"ecg": "II"}, "ecg='II'"),
        ({"red": "ppg", "ir": "ppg"}, "both"),
        ({"templates": 3}, "templates"),
        ({"calibration": "steep"}, "calibration"),
    ],
)
def test_misuse_names_the_argument(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.analyze(signal(10), **{"fs": 125, **options})


@pytest.mark.parametrize("options", [{"fs": 100}, {"channel": "red"}])
def test_a_recording_is_not_silently_reinterpreted(made, options):
    with pytest.raises(pf.PpgfastError, match="not the recording's"):
        pf.analyze(made.recording, **options)
