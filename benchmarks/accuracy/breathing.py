"""`breathing_rate` against marked breaths, against the ECG of other people, and with no breathing.

Run as a script, it also prints the weights of the confidence as fitted to all the people.
"""

import itertools
import warnings
from functools import cache
from unittest.mock import patch

import neurokit2 as nk
import numpy as np
import pandas as pd
from scipy.signal import periodogram
from scipy.special import expit

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, mimic_records, recordings_folder
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.breathing import path, verdict
from ppgfast.pulse.breathing.pulses import Pulses
from ppgfast.pulse.breathing.spectra import HOP_S
from ppgfast.pulse.breathing.track import track_breathing

WINDOW_S = 32
WITHIN_PER_MIN = 2
# Played faster or slower, the same records stand for children and for slow breathing.
SPEEDS = (1.0, 1.8, 0.65)
# The constants of the path are chosen again from these, without the person who is scored.
GRID = {"_KNEE": (1, 3, 9), "_INDEPENDENCE": (0.07, 0.15, 0.3), "_HARMONIC_CREDIT": (0, 3, 9)}


def records(folder):
    return [dict(np.load(file)) for file in sorted((recordings_folder() / folder).glob("*.npz"))]


@cache
def bidmc(speed=1.0):
    """For each person: the PPG, its sampling rate, its beats, and the two sets of marks."""
    return [
        (
            record["ppg"],
            FS * speed,
            pf.find_beats(record["ppg"], FS * speed),
            [record[name] / speed for name in ("breaths_s", "breaths2_s")],
        )
        for record in records("bidmc")
    ]


def reference(marks, centres_s, window_s=WINDOW_S):
    """60 over the mean interval between marked breaths, where the two people agree."""

    def rate(breaths_s, centre_s):
        inside = breaths_s[abs(breaths_s - centre_s) <= window_s / 2]
        return 60 / np.diff(inside).mean() if inside.size > 1 else np.nan

    one, other = np.array([[rate(breaths_s, t) for t in centres_s] for breaths_s in marks])
    return np.where(abs(one - other) <= WITHIN_PER_MIN, (one + other) / 2, np.nan)


def ours(x, fs, beats, window_s=WINDOW_S):
    return pf.breathing_rate(x, fs, beats, window_s=window_s).set_index("time_s").rate_per_min


def neurokit(x, fs, beats):
    """Its breathing from the pulse rate, averaged over the same windows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peaks = nk.ppg_findpeaks(nk.ppg_clean(x, fs), fs)["PPG_Peaks"]
        wave = nk.ecg_rsp(nk.signal_rate(peaks, fs, desired_length=x.size), fs)
        rate = nk.rsp_rate(nk.rsp_clean(wave, fs), sampling_rate=fs)
    centres_s, time_s = ours(x, fs, beats).index, np.arange(x.size) / fs
    return pd.Series([rate[abs(time_s - t) <= WINDOW_S / 2].mean() for t in centres_s], centres_s)


def errors(method, people, **options):
    """For each person, the error in each window that has a reference; NaN without a rate."""
    found = []
    for x, fs, beats, marks in people:
        rate = method(x, fs, beats, **options)
        truth = reference(marks, rate.index, **options)
        found.append(abs(rate - truth)[np.isfinite(truth)])
    return found


def clips(length_s):
    """The first `length_s` of every two minutes, each as a recording of its own."""
    return [
        (x[round(start_s * fs) :][: round(length_s * fs)], fs, None, [m - start_s for m in marks])
        for x, fs, _, marks in bidmc()
        for start_s in range(0, 480, 120)
    ]


def held_out_errors():
    tried = []
    for values in itertools.product(*GRID.values()):
        with patch.multiple(path, **dict(zip(GRID, values, strict=True))):
            tried.append(errors(ours, bidmc()))
    # A window without a rate costs as much as one that is just wrong, so silence does not win.
    cost = np.array([[error.fillna(WITHIN_PER_MIN).mean() for error in run] for run in tried])
    best = (cost.sum(axis=1, keepdims=True) - cost).argmin(axis=0)
    return [tried[run][person] for person, run in enumerate(best)]


def scores(by_person):
    error = pd.concat([error for error in by_person if len(error)])
    right = (error.dropna() <= WITHIN_PER_MIN).mean()
    return [f"{error.mean():.2f}", f"{100 * right:.1f} %", f"{100 * error.notna().mean():.1f} %"]


def against_marks():
    rows = {
        "**`breathing_rate`** (target: error 1.0, a rate in 90 %)": errors(ours, bidmc()),
        "NeuroKit2": errors(neurokit, bidmc()),
        "three constants chosen without the person scored": held_out_errors(),
        **{f"played at {speed}× speed": errors(ours, bidmc(speed)) for speed in SPEEDS[1:]},
        **{f"`window_s={w}`": errors(ours, bidmc(), window_s=w) for w in (16, 64)},
        **{f"clips of {length_s} s": errors(ours, clips(length_s)) for length_s in (32, 60, 120)},
    }
    return markdown_table(
        ["", "mean error, a minute", "within 2", "windows with a rate"],
        [[name, *scores(by_person)] for name, by_person in rows.items()],
    )


def clear_line(beats_s, values, centres_s):
    """The rate that holds most of the power of a series of the ECG, in windows where one does."""
    rates = np.full(len(centres_s), np.nan)
    for row, centre_s in enumerate(centres_s):
        grid_s = centre_s + np.arange(-WINDOW_S / 2, WINDOW_S / 2, 0.25)
        hz, power = periodogram(np.interp(grid_s, beats_s, values), 4, "hann", 1024, "linear")
        top_hz = hz[power.argmax()]
        if top_hz > 4 / 60 and power[abs(hz - top_hz) < 3 / 60].sum() > 0.7 * power.sum():
            rates[row] = 60 * top_hz
    return rates


def against_ecg():
    def error(x, fs, beats_s, values):
        rate = ours(x, fs, None)
        truth = clear_line(beats_s, values, rate.index)
        return abs(rate - truth)[np.isfinite(truth)]

    fingers = [
        error(r["ppg"], FS, r["r_peaks_auto"] / FS, np.nan_to_num(r["ecg"][r["r_peaks_auto"]]))
        for r in mimic_records().values()
    ]
    wrists = [
        error(r["ppg"], float(r["fs"]), r["r_peaks_s"][1:], np.diff(r["r_peaks_s"]))
        for r in records("smartwatch")
    ]
    rows = {"MIMIC PERform, by the height of the R wave": fingers}
    rows["smartwatch, by the chest strap's intervals"] = wrists
    return markdown_table(
        ["", "windows", "mean difference, a minute", "within 2", "windows with a rate"],
        [[name, f"{sum(map(len, found)):,}", *scores(found)] for name, found in rows.items()],
    )


def frames_with_a_rate():
    """The predictors of the confidence, whether the rate is right, the person and the speed."""
    parts = []
    for speed in SPEEDS:
        for person, (x, fs, beats, marks) in enumerate(bidmc(speed)):
            track = track_breathing(
                reader_of(x), x.size, fs, Pulses.from_table(beats, x, fs), WINDOW_S
            )
            truth = reference(marks, WINDOW_S / 2 + HOP_S * np.arange(track.cover.size))
            keep = verdict.is_breathing(track) & np.isfinite(truth)
            right = abs(track.rate_per_min - truth)[keep] <= WITHIN_PER_MIN
            labels = [np.full(right.size, label) for label in (person, speed)]
            parts.append((verdict.predictors(track)[keep], right, *labels))
    return map(np.concatenate, zip(*parts, strict=True))


def fitted_weights(predictors, right):
    """Logistic regression by Newton's method."""
    weights = np.zeros(predictors.shape[1])
    for _ in range(20):
        p = expit(predictors @ weights)
        curvature = predictors.T * (p * (1 - p)) @ predictors
        weights += np.linalg.solve(curvature, predictors.T @ (right - p))
    return weights


def calibration():
    predictors, right, person, speed = frames_with_a_rate()
    confidence = np.empty(right.size)
    for left_out in np.unique(person):
        own = person == left_out
        confidence[own] = expit(predictors[own] @ fitted_weights(predictors[~own], right[~own]))
    rows = []
    for low, high in itertools.pairwise((0, 0.8, 0.9, 0.95, 1)):
        band = (confidence > low) & (confidence <= high)
        cells = [
            f"{100 * confidence[k].mean():.0f} % / {100 * right[k].mean():.0f} % of {k.sum():,}"
            for k in (band & (speed == 1), band)
        ]
        rows.append([f"{low} to {high}", *cells])
    return markdown_table(
        ["confidence", "stated / right, as recorded", "at all three speeds"], rows
    )


def without_breathing():
    def simulated(**options):
        made = (pf.simulate(600, 50, breaths_per_min=None, seed=s, **options) for s in range(6))
        return [(simulation.recording.ppg, 50) for simulation in made]

    def with_a_rate(signals):
        return pd.concat([ours(x, fs, None) for x, fs in signals]).notna().mean()

    white = np.random.default_rng(0).standard_normal(3600 * 50)
    shares = {
        "white and brown noise": with_a_rate([(white, 50), (white.cumsum(), 50)]),
        "simulated pulse with no breathing": with_a_rate(simulated()),
        "the same in fibrillation": with_a_rate(simulated(rhythm="irregular")),
        "the same with 10 % premature beats": with_a_rate(simulated(premature=0.1)),
        "the same on a wrist's wandering baseline": with_a_rate(
            simulated(shape="double", wander=1)
        ),
        "real wrists on a treadmill, where the rate is unknown": with_a_rate(
            [(r["ppg"][0], float(r["fs"])) for r in records("treadmill")]
        ),
    }
    rows = [[name, f"{100 * share:.1f} %"] for name, share in shares.items()]
    return markdown_table(["signal", "windows with a rate"], rows)


def report() -> dict[str, str]:
    return {
        "breathing": against_marks(),
        "breathing-others": against_ecg(),
        "breathing-confidence": calibration(),
        "breathing-none": without_breathing(),
    }


if __name__ == "__main__":
    print(*report().values(), fitted_weights(*list(frames_with_a_rate())[:2]).round(2), sep="\n\n")
