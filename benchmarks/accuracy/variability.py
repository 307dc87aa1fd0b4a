"""`variability` beside NeuroKit2 on the same intervals, and R peaks and transit time."""

import warnings

import neurokit2 as nk
import numpy as np
import pandas as pd
from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare as poincare

import ppgfast as pf
from benchmarks.signals import mimic_records
from ppgfast.pulse.timing.r_peaks import find_r_peaks

NEUROKIT_NAMES = {
    "mean_nn_ms": "MeanNN",
    "median_nn_ms": "MedianNN",
    "iqr_nn_ms": "IQRNN",
    "sdnn_ms": "SDNN",
    "cvnn": "CVNN",
    "rmssd_ms": "RMSSD",
    "sdsd_ms": "SDSD",
    "pnn20_pct": "pNN20",
    "pnn50_pct": "pNN50",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "ellipse_area_ms2": "S",
    "triangular_index": "HTI",
    "sdann_ms": "SDANN5",
    "sdnn_index_ms": "SDNNI5",
    "vlf_ms2": "VLF",
    "lf_ms2": "LF",
    "hf_ms2": "HF",
}
SINES_MS = {"vlf_ms2": (0.02, 60), "lf_ms2": (0.1, 30), "hf_ms2": (0.25, 20)}
MATCH_S = 0.1


def neurokit(peaks, fs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parts = [
            nk.hrv_time(peaks, fs),
            nk.hrv_frequency(peaks, fs, normalize=False),
            # hrv_nonlinear would add minutes of entropies to this part of its own.
            pd.DataFrame([poincare(np.diff(peaks) * 1000 / fs, out={})]).add_prefix("HRV_"),
        ]
    row = pd.concat(parts, axis=1).iloc[0]
    return {ours: row[f"HRV_{theirs}"] for ours, theirs in NEUROKIT_NAMES.items()}


def agreement(records):
    pairs = [
        (
            pf.variability(r["r_peaks_auto"] / float(r["fs"]), intervals="all"),
            neurokit(r["r_peaks_auto"], int(r["fs"])),
        )
        for r in records
    ]
    yield "| measure | median difference from NeuroKit2, % | largest, % |\n|---|---|---|"
    same = []
    for name in NEUROKIT_NAMES:
        off = [100 * abs(a[name] / b[name] - 1) if b[name] else a[name] for a, b in pairs]
        if max(off) < 0.001:
            same.append(f"`{name}`")
        else:
            yield f"| `{name}` | {np.median(off):.2f} | {max(off):.1f} |"
    yield f"| {', '.join(same)} | 0 | under 0.001 |"


def known_powers():
    times = [0.0]
    while times[-1] < 1200:
        at = times[-1] + 0.8
        times.append(
            at + sum(ms * np.sin(2 * np.pi * hz * at) for hz, ms in SINES_MS.values()) / 1e3
        )
    peaks = np.round(1000 * np.array(times)).astype(int)
    ours, theirs = pf.variability(peaks / 1000), neurokit(peaks, 1000)
    yield "| band | true power, ms² | ppgfast | NeuroKit2 |\n|---|---|---|---|"
    for name, (_, ms) in SINES_MS.items():
        yield f"| `{name}` | {ms**2 / 2:.0f} | {ours[name]:.0f} | {theirs[name]:.0f} |"


def r_peak_agreement(records):
    both = ours_count = theirs_count = 0
    for record in records:
        ecg, fs = record["ecg"], float(record["fs"])
        ours = find_r_peaks(lambda start, stop, ecg=ecg: ecg[start:stop], ecg.size, fs)
        theirs = record["r_peaks_auto"] / fs
        both += (np.abs(ours[:, None] - theirs) < MATCH_S).any(axis=0).sum()
        ours_count, theirs_count = ours_count + ours.size, theirs_count + theirs.size
    yield (
        f"Of XQRS's {theirs_count:,} R peaks we find {both / theirs_count:.2%} within "
        f"{1000 * MATCH_S:.0f} ms, and it finds {both / ours_count:.2%} of ours."
    )


def transit_errors():
    yield "| Hz | onset, ms | upslope, ms | peak, ms | target |\n|---|---|---|---|---|"
    for fs in (125, 250, 1000):
        made = pf.simulate(300, fs, channels=("ppg", "ecg"))
        ecg = made.recording.samples(0, made.recording.length, "ecg")
        got = pf.transit_time(pf.pulse_points(made.recording.ppg, fs), ecg=ecg, fs=fs)
        truth = made.truth.iloc[
            np.abs(got.time_s.to_numpy()[:, None] - made.truth.peak_s.to_numpy()).argmin(1)
        ]
        errors = [
            np.nanmean(
                np.abs(got[f"transit_{point}_s"].to_numpy() - (truth[f"{point}_s"] - truth.r_s))
            )
            for point in ("onset", "upslope", "peak")
        ]
        yield f"| {fs} | " + " | ".join(f"{1000 * error:.2f}" for error in errors) + " | 2 |"


def report() -> dict[str, str]:
    records = list(mimic_records().values())
    tables = {
        "variability beside neurokit": agreement(records),
        "known band powers": known_powers(),
        "r peaks": r_peak_agreement(records),
        "transit errors": transit_errors(),
    }
    return {name: "\n".join(rows) for name, rows in tables.items()}
