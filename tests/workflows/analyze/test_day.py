from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import ppgfast as pf

FS = 25
HOUR = 3600


def pulse(duration_s, **options):
    return pf.simulate(duration_s, FS, shape="rounded", **options).recording.ppg


def recorded(x, start=None, **options):
    return pf.Recording.from_arrays({"ppg": x}, FS, start=start, **options)


def of_kind(table, kind):
    return table[table.kind == kind]


@pytest.fixture(scope="module")
def ten_minutes():
    return pulse(600, motion=[(200, 215)], premature=0.02, breaths_per_min=12)


@pytest.fixture(scope="module")
def three_hours():
    return np.tile(pulse(600, rhythm="fixed", rate_bpm=60), 18)


def test_an_epoch_has_the_variability_of_its_beats(ten_minutes):
    analysis = pf.analyze(ten_minutes, FS, epoch_s=140)
    assert analysis.epochs.end_s.tolist() == [140, 280, 420, 560, 600]
    for epoch in analysis.epochs.to_dict("records"):
        beats = analysis.beats[analysis.beats.beat_s.between(epoch["start_s"], epoch["end_s"])]
        expected = pf.variability(beats)
        assert_allclose([epoch[name] for name in expected], [*expected.values()], rtol=1e-9)
        assert epoch["systole_s"] == pytest.approx(
            beats[beats.good].systole_s.median(), nan_ok=True
        )
    assert_allclose(analysis.epochs.breathing_per_min, 12, atol=0.5)


def test_a_short_clip_has_the_columns_and_no_rows(ten_minutes):
    clip, longer = (pf.analyze(ten_minutes[: seconds * FS], FS) for seconds in (8, 40))
    for name in ("epochs", "periods"):
        assert_frame_equal(getattr(clip, name), getattr(longer, name)[:0])


def test_episodes_lie_where_they_were_put():
    x = np.concatenate([pulse(300), pulse(300, rhythm="irregular"), pulse(900, seed=1)])
    x[900 * FS : 1200 * FS] = np.random.default_rng(0).normal(0, 0.01, 300 * FS)
    x[1350 * FS : 1410 * FS] = np.nan
    analysis = pf.analyze(x, FS)
    episodes = analysis.episodes[analysis.episodes.kind != "pause"]
    assert episodes.kind.tolist() == ["irregular", "off skin", "missing"]
    assert_allclose(
        episodes[["start_s", "end_s"]], [[300, 600], [900, 1200], [1350, 1410]], atol=20
    )
    assert_allclose(analysis.epochs.worn_pct, [100, 100, 100, 0, 80], atol=4)
    assert_allclose(analysis.epochs.irregular_pct[:3], [0, 100, 0], atol=8)
    assert np.isnan(analysis.epochs.rate_bpm[3])


def test_a_pause_is_an_episode():
    x = pf.simulate(60, 125, rhythm="fixed", rate_bpm=60).recording.ppg
    foot = round(125 * pf.find_beats(x, 125).onset_s[30])
    drift = x[foot] + np.random.default_rng(0).normal(0, 0.003, 3 * 125)
    (pause,) = pf.analyze(np.insert(x, foot, drift), 125).episodes.itertuples()
    assert (pause.kind, pause.duration_s) == ("pause", pytest.approx(4, abs=0.05))


@pytest.mark.parametrize(
    ("start", "hours", "night_s"),
    [
        ("2026-03-29 01:30", ["01:00:00+01", "03:00:00+02", "04:00:00+02", "05:00:00+02"], 1.5),
        ("2026-10-25 00:30", ["00:00:00+02", "01:00:00+02", "02:00:00+02", "02:00:00+01"], 2.5),
    ],
)
def test_a_change_of_the_clocks_loses_and_repeats_nothing(three_hours, start, hours, night_s):
    recording = recorded(three_hours, datetime.fromisoformat(start))
    analysis = pf.analyze(recording, timezone="Europe/Berlin", night="01:00-04:00", epoch_s=1800)
    hourly = of_kind(analysis.periods, "hour")
    assert [clock[11:22].replace(":30", ":00") for clock in hourly.clock] == hours
    assert hourly.start_s.tolist() == [0, 1800, 5400, 9000]
    for kinds in (["hour"], ["date"], ["night", "day"]):
        rows = analysis.periods[analysis.periods.kind.isin(kinds)]
        assert rows.beat_count.sum() == len(analysis.beats)
    assert analysis.summary["circadian"]["night"]["duration_s"] == night_s * HOUR
    steps = pd.to_datetime(analysis.epochs.clock, utc=True).diff()[1:]
    assert (steps == pd.Timedelta(minutes=30)).all()


def test_unix_time_is_shown_in_the_zone_that_is_asked_for(ten_minutes, tmp_path):
    recording = recorded(ten_minutes, datetime(2026, 6, 1, 18, 25, tzinfo=UTC))
    pf.analyze(recording, timezone="Asia/Kolkata").save(tmp_path)
    analysis = pf.Analysis.load(tmp_path)
    assert of_kind(analysis.periods, "date").label.tolist() == ["2026-06-01", "2026-06-02"]
    assert analysis.epochs.clock[1] == "2026-06-02T00:00:00+05:30"
    assert analysis.start.tzinfo.key == "Asia/Kolkata"


@pytest.fixture(scope="module")
def day():
    """From noon: 70 + 10 cos, with its peak at 15:00, on a wrist that is still from 23 to 7."""
    time_s = np.arange(24 * HOUR * 16) / 16
    angle = 2 * np.pi * (time_s / HOUR - 3) / 24
    phase = (70 * time_s + 10 * np.sin(angle) * 24 * HOUR / (2 * np.pi)) / 60 % 1
    acc = np.random.default_rng(0).normal(0, 0.002, (3, 24 * HOUR * 8))
    acc[:, : 11 * HOUR * 8] *= 30
    acc[:, 19 * HOUR * 8 :] *= 30
    acc[2] += 1
    start = datetime(2026, 3, 2, 12)
    channels = {"ppg": phase**2 * np.exp(-8 * phase) * (1 - phase)}
    recording = pf.Recording.from_arrays(channels, 16, start=start, acc=acc, acc_fs=8)
    return pf.analyze(recording, epoch_s=HOUR)


def test_the_night_is_the_still_stretch_and_the_cosinor_that_of_the_model(day):
    (night,) = of_kind(day.periods, "night").itertuples()
    assert_allclose([night.start_s, night.end_s], [11 * HOUR, 19 * HOUR], atol=60)
    figures = day.summary["circadian"]
    assert figures["night_by"] == "stillness"
    assert_allclose([*figures["cosinor"].values()], [70, 10, 15, 100], atol=0.1)
    assert figures["resting_rate_bpm"] == pytest.approx(60, abs=0.1)
    # The mean of a cosine over the third of its cycle around the trough is -sin(60°) / (π / 3).
    swing = 10 * np.sin(np.pi / 3) / (np.pi / 3)
    assert figures["dip_pct"] == pytest.approx(100 * (1 - (70 - swing) / (70 + swing / 2)), abs=0.1)


def test_the_pulses_are_averaged_by_band_of_rate():
    x = np.concatenate([pulse(300, rhythm="fixed", rate_bpm=rate) for rate in (50, 110)])
    lengths_s = pf.analyze(x, FS).pulse_by_rate.groupby("low_bpm").time_s.max()
    assert lengths_s.to_dict() == pytest.approx({40: 60 / 50, 100: 60 / 110}, abs=0.02)


@pytest.mark.parametrize(
    ("start", "end"),
    [(120, 420), ("120", "420"), ("00:00", "0:05"), (datetime(2026, 3, 3), "2026-03-03T00:05")],
)
def test_a_stretch_is_analysed_as_if_it_were_all(ten_minutes, start, end):
    recording = recorded(ten_minutes, datetime(2026, 3, 2, 23, 58))
    analysis = pf.analyze(recording, start=start, end=end, events=[(60, "a"), (150, "b")])
    assert_frame_equal(analysis.beats, pf.analyze(ten_minutes[120 * FS : 420 * FS], FS).beats)
    assert (analysis.start, analysis.summary["offset_s"]) == (datetime(2026, 3, 3), 120)
    assert of_kind(analysis.periods, "event")[["label", "start_s"]].to_numpy().tolist() == [
        ["a", 0],
        ["b", 30],
    ]


def test_the_accelerometer_is_cut_with_the_ppg():
    recording = pf.simulate(120, FS, steps=[(80, 120)], acc_fs=32).recording
    movement = pf.analyze(recording, start=60).windows.set_index("time_s").movement
    assert movement.loc[:14].max() < 0.05 < movement.loc[26:].min()


def test_a_date_gives_a_clock_to_a_recording_that_has_none(ten_minutes):
    analysis = pf.analyze(ten_minutes, FS, start="2026-03-02 22:55", night="23:00-07:00")
    assert of_kind(analysis.periods, "night").start_s.tolist() == [300]
    assert "is taken as that of its first sample" in analysis.summary["assumptions"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 700}, "holds nothing"),
        ({"start": 50, "end": 40}, "holds nothing"),
        ({"start": -5}, "negative"),
        ({"end": "soon"}, "end: 'soon' is no time"),
        ({"end": "23:00"}, "states no start"),
        ({"epoch_s": 0.5}, "epoch_s"),
        ({"timezone": "Mars/Olympus"}, "timezone"),
        ({"timezone": "../x"}, "timezone"),
        ({"night": "late"}, "two times of day"),
        ({"night": "23:00-07:00"}, "states no start"),
        ({"events": 3}, "events is a int"),
    ],
)
def test_misuse_names_the_cause(ten_minutes, options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.analyze(ten_minutes, FS, **options)
