"""`pulse_points` against people's marks on real pulses, and against the simulator's truth."""

import warnings

import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import recordings_folder

POINTS = ("onset", "upslope", "peak", "notch", "end", "a", "b", "c", "d", "e")
TARGETS_MS = {"onset": 7, "peak": 6, "notch": 10}
MATCH_S = 0.15
# The `charlton` method fails on less than 6 s, so the last value is held for it.
PADDING_S = {"elgendi": 0, "charlton": 5}
SIMULATED = ("onset", "upslope", "peak", "notch", "diastolic")


def our_points(x, fs):
    return pf.pulse_points(x, fs)


def neurokit_points(method):
    """NeuroKit2 marks peaks, and with its `charlton` method onsets too."""
    import neurokit2 as nk

    def points(x, fs):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cleaned = np.pad(nk.ppg_clean(x, fs), (0, PADDING_S[method] * fs), "edge")
            try:
                found = nk.ppg_findpeaks(cleaned, sampling_rate=fs, method=method)
            except (IndexError, ValueError):  # it raises these when it finds nothing
                found = {"PPG_Peaks": []}
        table = pd.DataFrame({"peak_s": np.asarray(found["PPG_Peaks"], float) / fs})
        if "PPG_Onsets" in found:
            onsets_s = np.append(np.nan, np.sort(found["PPG_Onsets"]) / fs)
            table["onset_s"] = onsets_s[np.searchsorted(onsets_s[1:], table["peak_s"])]
        return table

    return points


def errors_ms(marked, find):
    """For each point, the error on every pulse that has it marked; NaN where it was not found."""
    fs = float(marked["fs"])
    marks = pd.DataFrame({point: pd.DataFrame(marked[point]).mean(axis=1) / fs for point in POINTS})
    found = np.full(marks.shape, np.nan)
    for row, x in enumerate(marked["ppg"]):
        table = find(x.astype(float), round(fs)).reindex(columns=[f"{p}_s" for p in POINTS])
        distance = (table["peak_s"] - marks["peak"][row]).abs()
        if (distance <= MATCH_S).any():
            found[row] = table.loc[distance.idxmin()]
    errors = 1000 * (found - marks)
    return {point: errors[point][marks[point].notna()].to_numpy() for point in POINTS}


def _cell(errors):
    found = np.isfinite(errors)
    return f"{np.abs(errors[found]).mean():.1f} ({found.mean():.0%})" if found.any() else ""


def _marked_table():
    marked = dict(np.load(recordings_folder() / "ppg_bp_points" / "pulses.npz"))
    ours = errors_ms(marked, our_points)
    peers = [errors_ms(marked, neurokit_points(method)) for method in PADDING_S]
    rows = []
    for point in POINTS:
        rms = np.sqrt(np.nanmean(ours[point] ** 2))
        target = f"{TARGETS_MS[point]} (97%)" if point in TARGETS_MS else ""
        apart = 1000 * np.nanmean(np.abs(np.diff(marked[point]))) / marked["fs"]
        others = [_cell(peer[point]) for peer in peers]
        rows.append([point, _cell(ours[point]), f"{rms:.1f}", target, *others, f"{apart:.1f}"])
    peer_names = [f"NeuroKit2 {method}" for method in PADDING_S]
    header = ["point", "ppgfast", "its RMS", "target", *peer_names, "between the two people"]
    return markdown_table(header, rows)


def _simulated_table():
    cases = [
        (125, 70, 40),
        (20, 70, 40),
        (2000, 70, 40),
        (125, 40, 40),
        (125, 180, 40),
        (125, 70, 20),
    ]
    rows = []
    for fs, rate_bpm, snr_db in cases:
        simulation = pf.simulate(120, fs, rate_bpm=rate_bpm, snr_db=snr_db)
        points, truth = pf.pulse_points(simulation.recording.ppg, fs), simulation.truth
        distance = np.abs(points["peak_s"].to_numpy()[:, None] - truth["peak_s"].to_numpy())
        nearest = distance.argmin(axis=1)
        errors = (points[f"{p}_s"] - truth[f"{p}_s"].to_numpy()[nearest] for p in SIMULATED)
        cells = [f"{1000 * error.abs().mean():.1f}" for error in errors]
        rows.append([f"{fs:,}", rate_bpm, snr_db, *cells])
    return markdown_table(["Hz", "beats a minute", "SNR, dB", *SIMULATED], rows)


def report() -> dict[str, str]:
    return {"marked points": _marked_table(), "simulated points": _simulated_table()}
