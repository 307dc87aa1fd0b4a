"""The methods of `pulse_rate` against the ECG, under simulated motion, and on noise."""

import warnings

import neurokit2 as nk
import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.signals import FS, mimic_records
from tests.naive.pulses import rate_from_cycles, rate_from_events

METHODS = ("beats", "trial_period", "cycle_mean", "ridge")
PEER = "NeuroKit2"
WITHIN_BPM = 5
SEEDS = range(5)


def rates(x):
    """The window centres, and each method's rates. The peer's come from its default peaks."""
    tables = {method: pf.pulse_rate(x, FS, method=method) for method in METHODS}
    centres_s = tables["beats"].time_s.to_numpy()
    found = {f"`{method}`": table.rate_bpm.to_numpy() for method, table in tables.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        filled = pd.Series(x).interpolate(limit_direction="both").to_numpy()
        peaks = nk.ppg_findpeaks(nk.ppg_clean(filled, FS), FS)["PPG_Peaks"]
    return centres_s, found | {PEER: rate_from_events(peaks / FS, centres_s)}


def against_ecg():
    hits = {}
    for name, record in mimic_records().items():
        centres_s, found = rates(record["ppg"])
        ecg_bpm = rate_from_events(record["r_peaks_auto"] / FS, centres_s)
        hits[name] = {m: 100 * np.mean(abs(r - ecg_bpm) <= WITHIN_BPM) for m, r in found.items()}
    shares = pd.DataFrame(hits)
    regular, fibrillating = shares.filter(regex="^non_af"), shares.filter(regex="^af")
    return {
        "regular rhythm: records with 90 % of windows right (target: 7 of 8)": (regular >= 90)
        .sum(axis=1)
        .map(str),
        "regular rhythm: windows right, mean": regular.mean(axis=1).map("{:.1f} %".format),
        "regular rhythm: windows right, worst record": regular.min(axis=1).map("{:.1f} %".format),
        "atrial fibrillation: windows right, mean": fibrillating.mean(axis=1).map(
            "{:.1f} %".format
        ),
    }


def under_motion(strength):
    errors = []
    for seed in SEEDS:
        simulated = pf.simulate(
            600, FS, profile="exercise", motion=0.3, motion_strength=strength, seed=seed
        )
        centres_s, found = rates(simulated.recording.ppg)
        peaks_s = simulated.truth.peak_s
        truth = rate_from_cycles(peaks_s, np.arange(peaks_s.size), centres_s)
        errors.append(pd.DataFrame(found).sub(truth, axis=0).abs())
    error = pd.concat(errors)
    job = f"exercise, motion {strength}× the pulse"
    target = " (target for `ridge`: 3)" if strength == 1 else ""
    return {
        f"{job}: mean error, beats a minute{target}": error.mean().map("{:.1f}".format),
        f"{job}: windows without a rate": error.isna().mean().mul(100).map("{:.1f} %".format),
    }


def on_noise():
    white = np.random.default_rng(0).standard_normal(round(3600 * FS))
    return {
        f"{colour} noise: windows with a rate": pd.DataFrame(rates(noise)[1])
        .notna()
        .mean()
        .mul(100)
        .map("{:.1f} %".format)
        for colour, noise in (("white", white), ("brown", white.cumsum()))
    }


def report() -> str:
    rows = against_ecg() | under_motion(1) | under_motion(3) | on_noise()
    names = next(iter(rows.values())).index
    lines = [["", *names], ["---"] * (len(names) + 1), *([job, *row] for job, row in rows.items())]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    print(report())
