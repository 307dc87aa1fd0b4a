"""How well beats are found on real recordings, beside NeuroKit2."""

import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.accuracy.references import PEER_METHODS, neurokit_peaks_s
from benchmarks.signals import FS, mimic_records, recordings_folder
from tests.naive.beats import distances, f1_at_best_lag

NOISE_HOURS = 24


def against_the_ecg(records) -> list[str]:
    rows = []
    for record in records:
        x, r_peaks_s = record["ppg"].astype(float), record["r_peaks_auto"] / FS
        beats = pf.find_beats(x, FS)
        found = [beats.peak_s, *(neurokit_peaks_s(x, FS, method) for method in PEER_METHODS)]
        rows.append([*(f1_at_best_lag(times, r_peaks_s) for times in found), beats.good.mean()])
    scores, af = np.array(rows), np.array([bool(record["af"]) for record in records])
    lines = [
        "| mean F1 | ppgfast | NeuroKit2 `elgendi` | NeuroKit2 `charlton` | target | graded good |",
        "|---|---|---|---|---|---|",
    ]
    for name, group in [("fibrillation", af), ("other rhythms", ~af), ("all", af | ~af)]:
        ours, elgendi, charlton, good = scores[group].mean(axis=0)
        target = "above both: " + ("met" if ours > max(elgendi, charlton) else "MISSED")
        lines.append(
            f"| {name}, {group.sum()} records | {ours:.4f} | {elgendi:.4f} | {charlton:.4f} "
            f"| {target} | {good:.1%} |"
        )
    return lines


def short_clips() -> str:
    clips = np.load(recordings_folder() / "ppg_bp_points" / "pulses.npz")
    marks = np.nanmean(clips["peak"], axis=1) / clips["fs"]
    found = [
        distances([mark], [np.inf, *pf.find_beats(x, clips["fs"]).peak_s])[0] < 0.06
        for x, mark in zip(clips["ppg"], marks, strict=True)
    ]
    return f"| marked pulses of {len(found)} clips found, to 60 ms | {np.mean(found):.1%} | 97% |"


def stream_agreement(records) -> list[str]:
    timed, graded = [], []
    for record in records:
        stream = pf.BeatStream(FS)
        live = pd.concat([stream.push(record["ppg"]), stream.flush()])
        good = pf.find_beats(record["ppg"], FS).query("good").peak_s
        timed.extend(distances(good, live.peak_s) < 1e-6)
        graded.extend(distances(good, live.peak_s[live.good]) < 1e-6)
    return [
        f"| good beats that `BeatStream` gives too, to 1 µs | {np.mean(timed):.2%} | 99.5% |",
        f"| and that it also grades good | {np.mean(graded):.2%} | |",
    ]


def good_in_noise() -> list[str]:
    length = round(NOISE_HOURS * 3600 * FS)
    hertz = np.fft.rfftfreq(length, 1 / FS) + 1e-3
    gains = {
        "white": 1,
        "pink": hertz**-0.5,
        "brown": 1 / hertz,
        "0.5–4 Hz": ((1 + (hertz / 4) ** 8) * (1 + (0.5 / hertz) ** 8)) ** -0.5,
    }
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(length))
    lines = []
    for name, gain in gains.items():
        good = pf.find_beats(np.fft.irfft(gain * spectrum), FS).good
        count = f"{good.sum()} of {good.size:,}"
        lines.append(f"| good beats in {NOISE_HOURS} h of {name} noise | {count} | 0 |")
    return lines


def report() -> dict[str, str]:
    records = list(mimic_records().values())
    others = [record for record in records if not record["af"]]
    measures = ["| measure | ppgfast | target |", "|---|---|---|", short_clips()]
    measures += [*stream_agreement(others), *good_in_noise()]
    return {"beat f1": "\n".join(against_the_ecg(records)), "beat checks": "\n".join(measures)}
