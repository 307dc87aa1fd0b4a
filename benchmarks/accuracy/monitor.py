"""The live rate of `Monitor` against the ECG, beside BrainFlow and the offline `pulse_rate`."""

from contextlib import suppress

import numpy as np

import ppgfast as pf
from benchmarks.accuracy.rate_cases import RIGHT_BPM, Case, cases
from benchmarks.signals import FS, mimic_records
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.tracking import CONFIDENT
from tests.naive.pulses import rate_from_events

# The shortest transform that BrainFlow takes, and the one that it recommends.
BRAINFLOW_SIZES = (1024, 8192)


def live_rates(case):
    monitor = pf.Monitor(
        case.fs, channels=len(case.ppg), acc_fs=None if case.acc is None else case.fs
    )
    return monitor.push(case.ppg, case.acc).rates


def brainflow_errors(case, size):
    """Its error at the end of each window, from the last `size` samples of two channels.

    It takes no accelerometer and no gaps. Windows that it cannot serve are not held against it.
    """
    from brainflow.data_filter import DataFilter
    from brainflow.exit_codes import BrainFlowError

    DataFilter.disable_data_logger()
    errors = np.full(case.reference_bpm.size, np.nan)
    for window, reference_bpm in enumerate(case.reference_bpm):
        end = round((8 + 2 * window) * case.fs)
        first, second = (np.array(row[end - size : end], float) for row in case.ppg[:2])
        if end >= size and np.isfinite(first + second).all():
            with suppress(BrainFlowError):  # it sees no pulse
                rate_bpm = DataFilter.get_heart_rate(first, second, round(case.fs), size)
                errors[window] = abs(rate_bpm - reference_bpm)
    return errors


def intensive_care(prefix):
    for name, record in mimic_records().items():
        if name.startswith(prefix):
            centres_s = Windows(record["ppg"].size, FS).centres_s
            reference_bpm = rate_from_events(record["r_peaks_auto"] / FS, centres_s)
            yield Case(0, record["ppg"][None], FS, None, reference_bpm)


def mean_of(errors):
    return f"{np.mean([np.nanmean(each) for each in errors]):.2f}"


def brainflow_cell(records, size):
    if len(records[0].ppg) < 2 or records[0].acc is None:  # the latter would repeat a row
        return "–"
    errors = [brainflow_errors(case, size) for case in records]
    served = np.isfinite(np.concatenate(errors)).mean()
    return f"{mean_of(each for each in errors if np.isfinite(each).any())}, on {100 * served:.0f} %"


def row(label, records):
    live = [live_rates(case) for case in records]
    errors = [case.errors(rates.rate_bpm) for case, rates in zip(records, live, strict=True)]
    offline = [
        case.errors(pf.pulse_rate(case.ppg, case.fs, acc=case.acc).rate_bpm) for case in records
    ]
    error = np.concatenate(errors)
    confident = np.concatenate([rates.confidence for rates in live])[~np.isnan(error)] >= CONFIDENT
    right = error[~np.isnan(error)][confident] <= RIGHT_BPM
    peers = [brainflow_cell(records, size) for size in BRAINFLOW_SIZES]
    shares = (f"{100 * share.mean():.0f} %" for share in (confident, right))
    return [label, mean_of(errors), *shares, mean_of(offline), *peers]


def report() -> dict[str, str]:
    names = ["", "`Monitor`", "confident", "of those, right", "`pulse_rate`"]
    names += [f"BrainFlow, {size:,} samples" for size in BRAINFLOW_SIZES]
    sets = {
        "`treadmill/spc_*` (target 1.8)": cases("spc"),
        "`treadmill/bami_*` (target 3.5)": cases("bami"),
        "`spc_*` without the accelerometer": [case._replace(acc=None) for case in cases("spc")],
        "`bami_*` without the accelerometer": [case._replace(acc=None) for case in cases("bami")],
        "`wrist_exercise`": cases("wrist"),
        "`smartwatch`": cases("watch"),
        "`mimic_perform`, regular rhythm": list(intensive_care("non_af")),
        "`mimic_perform`, fibrillation": list(intensive_care("af")),
    }
    lines = [names, ["---"] * len(names), *(row(*item) for item in sets.items())]
    return {"live-rate": "\n".join(f"| {' | '.join(line)} |" for line in lines)}
