"""The methods of `pulse_rate` against the ECG, on moving wrists and at rest, and on noise."""

import json
import warnings
from functools import cache
from itertools import pairwise

import neurokit2 as nk
import numpy as np
import pandas as pd

import ppgfast as pf
from benchmarks.accuracy.rate_cases import (
    FOLDS_FILE,
    RIGHT_BPM,
    WRONG_BPM,
    cases,
    run_tracker,
)
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, mimic_records
from ppgfast._engine import engine
from ppgfast._engine.protocols.tracker import Tuning
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate import METHODS
from ppgfast.pulse.tracking import CONFIDENT
from tests.naive.pulses import rate_from_events

PEER = "NeuroKit2"
NAMES = {"spc": "SPC", "bami": "BAMI", "wrist": "Wrist exercise", "watch": "Smartwatch"}
# Each row is a set and whether it has all its signals, with its target and its goal.
ROWS = {
    ("spc", True): (0.9, 0.6),
    ("bami", True): (2.2, 1.4),
    ("wrist", True): (15, 6),
    ("spc", False): (7, 3),
    ("bami", False): (13, 6),
    ("wrist", False): ("", ""),
    ("watch", False): (6, 3),
}
# Temko (2017), offline and live.
PUBLISHED = {("spc", True): (0.65, 1.02)}
CONFIDENCE_EDGES = (0, 0.3, 0.6, 0.8, 0.95, 1)


def label(row):
    name, everything = row
    return f"{NAMES[name]}, {'all signals' if everything else 'one channel'}"


def cases_of(row):
    name, everything = row
    return [case if everything else case.alone() for case in cases(name)]


def rate_table(ppg, fs, method, acc=None):
    """`pulse_rate`'s table, or the peer's rates from its default peaks in the first channel."""
    if method != PEER:
        return pf.pulse_rate(ppg, fs, method=method, acc=acc)
    filled = pd.Series(np.atleast_2d(ppg)[0]).interpolate(limit_direction="both").to_numpy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peaks = nk.ppg_findpeaks(nk.ppg_clean(filled, fs), fs)["PPG_Peaks"]
    centres_s = Windows(filled.size, fs).centres_s
    return pd.DataFrame({"time_s": centres_s, "rate_bpm": rate_from_events(peaks / fs, centres_s)})


@cache
def tables(row, method):
    return [rate_table(case.ppg, case.fs, method, case.acc) for case in cases_of(row)]


def mean_error(records, rates):
    errors = [np.nanmean(case.errors(rate)) for case, rate in zip(records, rates, strict=True)]
    return f"{np.mean(errors):.2f}"


def method_error(row, method):
    return mean_error(cases_of(row), [table.rate_bpm.to_numpy() for table in tables(row, method)])


def moving_wrists():
    methods = ("auto", "tracked", "beats", "ridge", PEER)
    header = ["recordings", *(f"`{m}`" for m in methods[:-1]), PEER, "published", "target", "goal"]
    rows = [
        [label(row), *(method_error(row, m) for m in methods), PUBLISHED.get(row, [""])[0], *aims]
        for row, aims in ROWS.items()
    ]
    return markdown_table(header, rows)


def confident(records, confidences, rates):
    """The share of windows that are confident, and the share of those that are wrong."""
    error = np.concatenate([case.errors(rate) for case, rate in zip(records, rates, strict=True)])
    sure = np.concatenate(confidences)[np.isfinite(error)] >= CONFIDENT
    wrong = sure & (error[np.isfinite(error)] > WRONG_BPM)
    return f"{100 * sure.mean():.0f} %", f"{100 * wrong.sum() / max(sure.sum(), 1):.1f} %"


def calibration():
    spans = list(pairwise(CONFIDENCE_EDGES))
    rows = []

    def add(name, table, error):
        confidence, right = table.confidence.to_numpy(), error <= RIGHT_BPM
        inside = [np.isfinite(error) & (confidence > a) & (confidence <= b) for a, b in spans]
        sure = np.isfinite(error) & (confidence >= CONFIDENT)
        wrong = np.sum(error[sure] > WRONG_BPM) / max(sure.sum(), 1)
        shares = (
            f"{100 * right[s].mean():.0f} % of {s.sum():,}" if s.any() else "" for s in inside
        )
        rows.append([name, f"{100 * sure.mean():.0f} %", f"{100 * wrong:.1f} %", *shares])

    for row in ROWS:
        table = pd.concat(tables(row, "auto"))
        reference_bpm = np.concatenate([case.reference_bpm for case in cases_of(row)])
        add(label(row), table, np.abs(table.rate_bpm.to_numpy() - reference_bpm))
    for rhythm, records in fingers("auto").items():
        add(f"Fingers, {rhythm}", pd.concat(records), pd.concat(records).error.to_numpy())
    header = ["recordings", "confident", "wrong among those", *(f"{a}–{b}" for a, b in spans)]
    return markdown_table(header, rows)


def held_out():
    """The engine alone, with the shipped constants and with those fitted to the other folds."""
    shipped = engine().tracker.tuning()
    by_fold = [Tuning(**constants) for constants in json.loads(FOLDS_FILE.read_text())]
    rows = []
    for row in ROWS:
        records = cases_of(row)

        def scored(tunings, live, records=records):
            runs = [
                run_tracker(c.working_signals(), c.reference_bpm.size, tunings[c.fold], live=live)
                for c in records
            ]
            rates, confidences = zip(*runs, strict=True)
            return mean_error(records, rates), *confident(records, confidences, rates)

        everyone = [shipped] * len(by_fold)
        live = scored(everyone, True)[0], scored(by_fold, True)[0], PUBLISHED.get(row, ["", ""])[1]
        rows.append([label(row), scored(everyone, False)[0], *scored(by_fold, False), *live])
    header = ["recordings", "shipped", "held out", "confident", "wrong among those"]
    return markdown_table([*header, "forward, shipped", "forward, held out", "published"], rows)


def with_gaps(acc, fs):
    """Ten seconds are missing in every minute."""
    return np.where(np.arange(acc.shape[1]) / fs % 60 >= 50, np.nan, acc)


def bad_accelerometers():
    faults = {
        "none": lambda case, other: None,
        "ends halfway": lambda case, other: case.acc[:, : case.acc.shape[1] // 2],
        "has gaps": lambda case, other: with_gaps(case.acc, case.fs),
        "is constant": lambda case, other: np.ones_like(case.acc),
        "is the next record's": lambda case, other: other.acc,
    }
    rows = []
    for name in ("spc", "bami", "wrist"):
        records = cases(name)
        pairs = list(zip(records, records[1:] + records[:1], strict=True))
        rates = (
            [pf.pulse_rate(a.ppg, a.fs, acc=fault(a, b)).rate_bpm.to_numpy() for a, b in pairs]
            for fault in faults.values()
        )
        rows.append([NAMES[name], *(mean_error(records, found) for found in rates)])
    return markdown_table(["all channels of", *faults], rows)


@cache
def fingers(method):
    """Each MIMIC record's table with the column `error`, by rhythm."""
    by_rhythm = {"regular rhythm": [], "atrial fibrillation": []}
    for record in mimic_records().values():
        table = rate_table(record["ppg"], FS, method)
        ecg_bpm = rate_from_events(record["r_peaks_auto"] / FS, table.time_s)
        rhythm = "atrial fibrillation" if record["af"] else "regular rhythm"
        by_rhythm[rhythm].append(table.assign(error=(table.rate_bpm - ecg_bpm).abs()))
    return by_rhythm


def at_rest():
    white = np.random.default_rng(0).standard_normal(86_400 * 25)
    rows = []
    for method in (*METHODS, PEER):
        regular, fibrillating = (
            [100 * (table.error <= RIGHT_BPM).mean() for table in records]
            for records in fingers(method).values()
        )
        shares = (np.mean(regular), min(regular), np.mean(fibrillating))
        in_noise = (rate_table(x, 25, method).rate_bpm.count() for x in (white, white.cumsum()))
        name = method if method == PEER else f"`{method}`"
        rows.append([name, *(f"{share:.1f} %" for share in shares), *(f"{n:,}" for n in in_noise)])
    header = ["method", "regular rhythm", "its worst record", "atrial fibrillation"]
    return markdown_table([*header, "white noise", "brown noise"], rows)


def report() -> dict[str, str]:
    return {
        "rate of moving wrists": moving_wrists(),
        "rate confidence": calibration(),
        "rate held out": held_out(),
        "rate with a bad accelerometer": bad_accelerometers(),
        "rate at rest": at_rest(),
    }
