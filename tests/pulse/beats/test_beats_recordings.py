import numpy as np
import pandas as pd
import pytest

import ppgfast as pf
from ppgfast.pulse.beats import adjacent
from tests.naive.beats import distances, f1_at_best_lag


def median_rate(beats):
    good = beats[beats.good]
    return 60 / np.median(np.diff(good.peak_s)[adjacent(good)])


@pytest.mark.parametrize(
    ("name", "options", "rate_bpm", "tolerance", "polarity"),
    [
        ("bidmc/bidmc_14_Signals.csv", {}, 95, 3, "up"),
        ("empatica_e4/BVP.csv", {}, 114, 10, "up"),
        ("heartpy/data.csv", {"fs": 100}, 59, 3, "up"),
        ("opensignals/bvp_sample.txt", {}, 63, 3, "up"),
        ("polar/Polar_Sense_PPG.txt", {"channel": "channel 0"}, 51, 3, "down"),
        ("biosppy/ppg.txt", {}, 94, 3, "up"),
        ("welltory/PPG.csv", {"channel": "R"}, 52.5, 3, "down"),
    ],
)
def test_device_files_give_their_rate(recordings, name, options, rate_bpm, tolerance, polarity):
    recording = pf.read(recordings / "files" / name, **options)
    beats = pf.find_beats(recording.ppg, recording.fs)
    assert median_rate(beats) == pytest.approx(rate_bpm, abs=tolerance)
    assert beats.attrs["polarity"] == polarity


def test_a_heart_rate_series_is_not_taken_for_a_waveform(recordings):
    rates = pd.read_csv(recordings / "files/polar/Polar_Sense_HR.txt", sep=";", index_col=False)
    with pytest.raises(ValueError, match="heart-rate series"):
        pf.find_beats(rates.iloc[:, 1], 1)


@pytest.mark.parametrize("column", [2, 3])
def test_a_first_sample_of_zero_before_raw_counts(recordings, column):
    path = recordings / "files/opensignals/signal_sample_single_hub_fSpO2_2018_9_3.txt"
    x = np.loadtxt(path, usecols=column)
    assert x[0] == 0
    beats = pf.find_beats(x, 1000)
    assert median_rate(beats) == pytest.approx(83, abs=1.5)
    assert beats.attrs["polarity"] == "down"


@pytest.mark.parametrize("colour", ["red", "green", "blue"])
def test_a_phone_camera_agrees_with_a_clinical_oximeter(recordings, colour):
    for path in (recordings / "phone_camera").glob("*.npz"):
        record = np.load(path)
        beats = pf.find_beats(record[colour], record["fs"])
        assert median_rate(beats) == pytest.approx(np.nanmedian(record["rate_bpm"]), abs=3)
        assert beats.attrs["polarity"] == "down"
        assert beats.good.mean() > 0.95


@pytest.mark.parametrize(("rhythm", "least_f1"), [("af", 0.98), ("non_af", 0.99)])
def test_beats_match_the_r_peaks_of_the_ecg(recordings, rhythm, least_f1):
    scores, good = [], []
    for path in (recordings / "mimic_perform").glob(f"{rhythm}_*.npz"):
        record = np.load(path)
        beats = pf.find_beats(record["ppg"], record["fs"])
        scores.append(f1_at_best_lag(beats.peak_s, record["r_peaks_auto"] / record["fs"]))
        good.append(beats.good.mean())
    assert np.mean(scores) > least_f1
    assert np.mean(good) > 0.9


def test_the_marked_pulses_of_short_clips_are_found(recordings):
    clips = np.load(recordings / "ppg_bp_points/pulses.npz")
    marks = np.nanmean(clips["peak"], axis=1) / clips["fs"]
    found = [
        distances([mark], [np.inf, *pf.find_beats(x, clips["fs"]).peak_s])[0] < 0.06
        for x, mark in zip(clips["ppg"], marks, strict=True)
    ]
    assert np.mean(found) >= 0.97
