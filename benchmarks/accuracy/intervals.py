"""RMSSD from wrists and phones against a chest strap's, and fingers' intervals against an ECG."""

import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.accuracy.references import PEER_METHODS, neurokit_peaks_s, records, verdict
from benchmarks.pages import markdown_table
from benchmarks.signals import recordings_folder

STILL = ("adaptation", "baseline", "meditation", "rest", "screen", "standing")
SHORTEST_ACTIVITY_S = 100
FAR_OFF_MS = 20
CONTESTANTS = [
    "ppgfast",
    'with `timing="peak", intervals="all"`',
    *(f"NeuroKit2 `{method}`" for method in PEER_METHODS),
]


def strap_rmssd_ms(intervals_ms):
    """Over neighbours that both lie within 25 % of the median of the 11 around them."""
    usual = pd.Series(intervals_ms).rolling(11, center=True, min_periods=1).median().to_numpy()
    sound = np.abs(intervals_ms - usual) <= 0.25 * usual
    return np.sqrt(np.mean(np.diff(intervals_ms)[sound[1:] & sound[:-1]] ** 2))


def contestants(light, fs):
    """A function from a span of time to each contestant's RMSSD. The pulses point down."""
    beats = pf.find_beats(light, fs)

    def rmssd_ms(start_s, stop_s):
        rows = beats[beats.peak_s.between(start_s, stop_s)]
        ours = [pf.variability(rows), pf.variability(rows, timing="peak", intervals="all")]
        # NeuroKit2's thresholds are of the whole input, so it gets each stretch by itself.
        x = -light[round(start_s * fs) : round(stop_s * fs)]
        theirs = [np.diff(neurokit_peaks_s(x, fs, m, corrected=True), 2) for m in PEER_METHODS]
        return [*(m["rmssd_ms"] for m in ours), *(1000 * np.sqrt(np.mean(d**2)) for d in theirs)]

    return rmssd_ms


def smartwatch():
    """A row for each activity: the person, whether it is still, and each contestant's error."""
    rows = []
    for person, record in records("smartwatch").items():
        rmssd_ms, r_peaks_s = contestants(record["ppg"], float(record["fs"])), record["r_peaks_s"]
        for name, (start_s, stop_s) in zip(record["activity"], record["activity_s"], strict=True):
            if stop_s - start_s > SHORTEST_ACTIVITY_S:
                own_s = r_peaks_s[(r_peaks_s >= start_s) & (r_peaks_s < stop_s)]
                truth = strap_rmssd_ms(1000 * np.diff(own_s))
                errors = np.abs(np.array(rmssd_ms(start_s, stop_s)) - truth)
                rows.append([person, name.startswith(STILL), *errors])
    return pd.DataFrame(rows, columns=["person", "still", *CONTESTANTS])


def phones():
    """Each contestant's RMSSD for each person, and the strap's."""
    found, truths = [], []
    for folder in sorted((recordings_folder() / "phone_variability").glob("subject_*")):
        recording = pf.read(folder / "PPG.csv", channel="R")
        found.append(contestants(recording.ppg, recording.fs)(0, recording.duration_s))
        truths.append(strap_rmssd_ms(np.loadtxt(folder / "RR.txt")))
    return pd.DataFrame(found, columns=CONTESTANTS), pd.Series(truths)


def rmssd_table():
    watch = smartwatch()
    still, active = (watch.loc[watch.still == wanted, CONTESTANTS] for wanted in (True, False))
    found, truth = phones()
    errors = found.sub(truth, axis=0).abs()

    def row(name, values, form, target=None, goal="", at_least=False):
        met = target is None or (values.iloc[0] >= target if at_least else values.iloc[0] <= target)
        bound = "" if target is None else verdict(format(target, form), met)
        return [name, *(format(value, form) for value in values), bound, goal]

    rows = [
        row(f"wrist, still, {len(still)} stretches: mean error, ms", still.mean(), ".1f", 6.5, 4),
        *(
            row(f"– of {person} alone", own[CONTESTANTS].mean(), ".1f")
            for person, own in watch[watch.still].groupby("person")
        ),
        row("– stretches with a value", still.notna().mean(), ".0%", 0.85, at_least=True),
        row(
            f"wrist, active, {len(active)} stretches: over {FAR_OFF_MS} ms off",
            (active > FAR_OFF_MS).mean(),
            ".0%",
            0.1,
            0,
        ),
        row("– stretches with a value", active.notna().mean(), ".0%"),
        row(f"phone, {len(found)} people: median error, ms", errors.median(), ".1f", 6, 3),
        row("– people with a value", found.notna().sum(), "d", 9, at_least=True),
        row("– people at twice the truth", found.ge(2 * truth, axis=0).sum(), "d", 0),
    ]
    return markdown_table(["RMSSD", *CONTESTANTS, "target", "goal"], rows)


def interval_errors_ms(times_s, r_peaks_s):
    """For each interval that spans one of the ECG's, how far the two differ. NaN parts beats."""
    known = times_s[~np.isnan(times_s)]

    def nearest(lag_s):
        return np.rint(np.interp(times_s - lag_s, r_peaks_s, np.arange(r_peaks_s.size)))

    def errors(lag_s):
        index = np.nan_to_num(nearest(lag_s)).astype(int)
        spans_one = np.diff(index) == 1
        return 1000 * np.abs(np.diff(times_s) - np.diff(r_peaks_s[index]))[spans_one]

    def misfit(lag_s):
        index = np.rint(np.interp(known - lag_s, r_peaks_s, np.arange(r_peaks_s.size))).astype(int)
        return np.mean(np.abs(known - lag_s - r_peaks_s[index]))

    return errors(min(np.arange(0, 1.2, 0.02), key=misfit))


def finger_table():
    means = []
    for record in records("bidmc").values():
        x, fs, r_peaks_s = record["ppg"], float(record["fs"]), record["r_peaks_auto_s"]
        beats = pf.find_beats(x, fs)
        ours = [beats[column].where(beats.good).to_numpy() for column in ("beat_s", "peak_s")]
        theirs = [neurokit_peaks_s(x, fs, method, corrected=True) for method in PEER_METHODS]
        errors = [interval_errors_ms(times_s, r_peaks_s) for times_s in (*ours, *theirs)]
        # Where XQRS takes each T wave for a beat, no interval of the pulse spans just one of its.
        if np.isfinite(errors[0]).sum() > len(beats) / 4:
            means.append([np.nanmean(error) for error in errors])
    ours, by_peak, *theirs = np.mean(means, axis=0)
    header = ["intervals", "`beat_s`", "`peak_s`", *CONTESTANTS[2:], "target"]
    row = [f"finger, {len(means)} records: mean error, ms"]
    row += [f"{error:.1f}" for error in (ours, by_peak, *theirs)]
    return markdown_table(header, [[*row, verdict("`peak_s` + 1", ours <= by_peak + 1)]])


def report() -> dict[str, str]:
    return {"rmssd on wearables": rmssd_table(), "intervals on fingers": finger_table()}
