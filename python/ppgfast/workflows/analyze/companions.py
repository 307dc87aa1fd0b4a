"""What the channels beside the PPG add to an analysis. One that is of no use stops nothing."""

import warnings
from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.oximetry.calibration import Curve
from ppgfast.pulse.oximetry.ratio import oximetry_by_window
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.timing.r_peaks import LEAST_ECG_HZ, find_r_peaks
from ppgfast.pulse.timing.transit import transit_time

# Columns by name, and a sentence on what is missing or doubtful, which is "" if all is well.
Addition = tuple[dict[str, Any], str]


def transit_columns(
    recording: Recording, roles: dict[str, str], points: pd.DataFrame, block: int
) -> Addition:
    """Each beat's R peak and transit times, if there is an ECG."""
    if "ecg" not in roles:
        return {}, ""
    if recording.fs < LEAST_ECG_HZ:
        return {}, f"There is no transit time: R peaks cannot be timed below {LEAST_ECG_HZ:g} Hz."
    ecg = partial(recording.samples, channel=roles["ecg"])
    r_peaks_s = find_r_peaks(ecg, recording.length, recording.fs, block=block)
    if r_peaks_s.size == 0:
        return {}, f"There is no transit time: the channel {roles['ecg']!r} shows no R peak."
    table = transit_time(points, r_peaks_s=r_peaks_s)
    if points["good"].any() and table["r_peak_s"].isna().all():
        return {}, (
            f"There is no transit time: the pulses do not follow the R peaks of {roles['ecg']!r}. "
            "It may be another person's ECG, or be out of step with the PPG."
        )
    return _columns(table), ""


def oximetry_columns(
    recording: Recording,
    roles: dict[str, str],
    beats: Beats,
    windows: Windows,
    calibration: Curve | ArrayLike | None,
) -> Addition:
    """Each window's ratio, saturation and perfusion, if there are red and infrared channels."""
    if "red" not in roles or "ir" not in roles:
        unused = "The calibration was not used: name the two channels with --red and --ir."
        return {}, "" if calibration is None else unused
    red, ir = (partial(recording.samples, channel=roles[colour]) for colour in ("red", "ir"))
    try:
        table, notes = oximetry_by_window(red, ir, windows, calibration, beats=beats)
    except ArgumentError as error:
        return {}, f"There is no oximetry: {error}"
    if "ratio" in notes:  # most likely a slip in the call
        warnings.warn(notes["ratio"], PpgfastWarning, stacklevel=5)
    return _columns(table), " ".join(notes.values())


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    return {name: table[name].to_numpy() for name in table.columns.drop("time_s")}
