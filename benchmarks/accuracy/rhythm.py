"""How `rhythm` labels fibrillation, other rhythms, premature beats and moving wrists."""

import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.accuracy.references import neurokit_peaks_s, records, verdict
from benchmarks.pages import markdown_table

# NeuroKit2 labels no rhythm. Its peaks are judged by the plain rule: irregular if the median step
# between intervals is above this share of the median interval.
PLAIN_STEP = 0.07
# In the ECG, a premature beat ends an interval below the first share of the window's median, and a
# longer one follows. The rest is regular if its median step is below the second share.
EARLY, STEADY = 0.85, 0.05
CLIP_S = 10


def plain_rule(times_s, start_s, length_s):
    intervals = np.diff(times_s[(times_s >= start_s) & (times_s < start_s + length_s)])
    steps = np.abs(np.diff(intervals))
    return steps.size > 1 and np.median(steps) > PLAIN_STEP * np.median(intervals)


def premature_in_regular(r_peaks_s, start_s, length_s):
    intervals = np.diff(r_peaks_s[(r_peaks_s >= start_s) & (r_peaks_s < start_s + length_s)])
    usual = np.median(intervals)
    early = np.append((intervals[:-1] < EARLY * usual) & (intervals[1:] > usual), False)
    others = np.where((intervals < EARLY * usual) | np.roll(early, 1), np.nan, intervals)
    steps = np.abs(np.diff(others))
    steps = steps[~np.isnan(steps)]
    return early.any() and steps.size > 2 and np.median(steps) < STEADY * usual


def labelled(record, length_s, wanted=None):
    """A row for each window: our label, and whether the plain rule calls it irregular."""
    x, fs = np.atleast_2d(record["ppg"])[0], float(record["fs"])
    beats = pf.find_beats(x, fs, acc=record.get("acc"))
    whole = pf.rhythm(beats, window_s=length_s).set_index("time_s").rhythm
    upright = -x if beats.attrs["polarity"] == "down" else x
    peaks_s = neurokit_peaks_s(upright, fs, "elgendi", corrected=True)
    rows = []
    for start_s in np.arange(int(x.size / fs / length_s)) * length_s:
        if wanted is None or wanted(record["r_peaks_auto_s"], start_s, length_s):
            label = whole.get(start_s + length_s / 2, "unknown")
            if length_s == CLIP_S:  # cut out, so that nothing around it helps
                clip = x[round(start_s * fs) : round((start_s + length_s) * fs)]
                label = [*pf.rhythm(pf.find_beats(clip, fs)).rhythm, "unknown"][0]
            rows.append([label, plain_rule(peaks_s, start_s, length_s)])
    return pd.DataFrame(rows, columns=["label", "plain"])


def table(length_s, *, with_targets):
    mimic = records("mimic_perform").values()
    sets = [
        ("fibrillation", [r for r in mimic if r["af"]], None, 0.95, "99%"),
        ("other rhythms", [r for r in mimic if not r["af"]], None, 0.03, "1%"),
        ("premature beats", records("bidmc").values(), premature_in_regular, 0.1, "3%"),
        ("smartwatch, desk to running", records("smartwatch").values(), None, None, ""),
    ]
    if with_targets:
        sets.append(("treadmill, with `acc`", records("treadmill").values(), None, None, ""))
    labels = ["irregular", "premature", "regular", "unknown"]
    rows = []
    for name, members, wanted, target, goal in sets:
        windows = pd.concat([labelled(record, length_s, wanted) for record in members])
        shares = [(windows.label == label).mean() for label in labels]
        rows.append([name, len(windows), *(f"{s:.1%}" for s in [*shares, windows.plain.mean()])])
        if with_targets:
            met = target and (shares[0] >= target if target > 0.5 else shares[0] <= target)
            rows[-1] += [verdict(f"{target:.0%}", met) if target else "", goal]
    header = ["windows of", "count", *labels, "irregular by NeuroKit2's peaks"]
    return markdown_table(header + ["target", "goal"] * with_targets, rows)


def report() -> dict[str, str]:
    return {
        "rhythm in 30 s": table(30, with_targets=True),
        "rhythm in clips": table(CLIP_S, with_targets=False),
    }
