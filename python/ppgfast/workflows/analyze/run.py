"""The main job: from a recording to its beats, windows and summary, in bounded memory."""

import os
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice
from ppgfast._base.blocks import Progress, part_of
from ppgfast._base.errors import ArgumentTypeError
from ppgfast.io.output import StrPath
from ppgfast.io.recording import Recording
from ppgfast.io.storage import unchanged
from ppgfast.pulse.oximetry.calibration import Curve, as_curve
from ppgfast.pulse.rate.columns import METHODS
from ppgfast.pulse.shape.subject import as_subject
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.source import as_recording
from ppgfast.workflows.analyze.steps import analyze_recording

if TYPE_CHECKING:
    from datetime import time, tzinfo

    from ppgfast.pulse.templates import TemplateBank
    from ppgfast.workflows.analyze.settings import UserTable, When


# Roughly the share of the time that reading a text file takes, for the bar.
_READING_SHARE = 0.3


def analyze(
    source: StrPath | Recording | ArrayLike,
    fs: float | None = None,
    *,
    channel: str | Sequence[str] | None = None,
    red: str | None = None,
    ir: str | None = None,
    ecg: str | None = None,
    polarity: str = "auto",
    wavelet: str = "db4",
    level: int | None = None,
    rule: str = "bayes",
    templates: "TemplateBank | StrPath | None" = None,
    age_years: float | None = None,
    height_m: float | None = None,
    calibration: Curve | ArrayLike | None = None,
    window_s: float = 8.0,
    step_s: float = 2.0,
    block_s: float | None = None,
    progress: Progress | None = None,
    acc: str | Sequence[str] | ArrayLike | None = None,
    acc_fs: float | None = None,
    rate_method: str = "auto",
    start: "When | None" = None,
    end: "When | None" = None,
    epoch_s: float = 300.0,
    timezone: "str | tzinfo | None" = None,
    night: "str | Sequence[str | time] | None" = None,
    events: "UserTable | None" = None,
    edits: "UserTable | None" = None,
) -> Analysis:
    """Find, grade and measure the beats of a recording, and take its Morlet spectrum.

    Transit time is added if there is an ECG, and oximetry if there are red and infrared channels.

    Parameters
    ----------
    source
        The path of a file, a `Recording`, a DataFrame of channels, or the PPG itself, of shape
        (n,) or (channels, n).
    fs
        The sampling rate in hertz. Arrays need it; for a file it overrides what the file states.
    channel
        The channel of a file or DataFrame that is the PPG, where the names leave it open. Of a
        list, the first gives the beats and all serve to track the rate.
    red, ir, ecg
        The channels in these roles, where the names leave it open.
    polarity
        "up" or "down" for the way the pulse points, or "auto" to detect it.
    wavelet, level, rule
        As in `denoise`, which runs with local thresholds.
    templates
        A `TemplateBank` or the path of one, by which each beat is labelled.
    age_years, height_m
        As in `pulse_indices`.
    calibration
        As in `oximetry`.
    window_s, step_s
        The length of the windows, and the time from one to the next.
    block_s
        How much is worked on at a time. It trades memory for speed, and changes no result.
    progress
        Called now and then with the fraction that is done.
    acc, acc_fs
        The accelerometer, where the names leave it open: the names of its axes or of their matrix,
        or "none". Or its samples and their rate, as in `find_beats`.
    rate_method
        The `method` of `pulse_rate`.
    start, end
        The stretch to analyse: seconds from the first sample, a time of day such as "23:00", or a
        date and time. The times of the result count from the stretch's first sample, whose place
        in the recording is `summary["offset_s"]`. If the recording states no start, a date and
        time as `start` is taken to be that of its first sample.
    epoch_s
        The length of the epochs.
    timezone
        The zone of the clock times, such as "Europe/Sofia"; by default the recording's.
    night
        The night's hours, such as "23:00-07:00". By default it is the longest still stretch.
    events
        In place of the recording's own: a CSV file or a DataFrame with the columns `time_s`,
        `label` and perhaps `duration_s`, or a list of (time, label) or (time, duration_s, label).
    edits
        Corrections: the CSV file that the viewer saves, a DataFrame with its columns, or a list of
        (action, start_s) or (action, start_s, end_s). The action is "reject", "restore" or "add".
        Seconds in `events` and `edits` count from the first sample of the whole recording.

    Returns
    -------
    Analysis
        `.beats`, `.windows`, `.epochs`, `.periods`, `.episodes`, `.summary` and `.save(folder)`.
        If nothing is usable, `summary["reason"]` says why. The manual lists every column and key.

    Examples
    --------
    >>> import ppgfast as pf
    >>> analysis = pf.analyze(pf.simulate(60, 125, rhythm="fixed", rate_bpm=72).recording)
    >>> round(analysis.summary["median_rate_bpm"]), len(analysis.windows)
    (72, 27)
    >>> analysis.beats.columns[:6].tolist()
    ['onset_s', 'peak_s', 'end_s', 'quality', 'good', 'reason']
    """
    arguments = locals()
    settings = Settings(**{field.name: arguments[field.name] for field in fields(Settings)})
    return run_analysis(source, settings, block_s, progress)


def run_analysis(
    source: StrPath | Recording | ArrayLike,
    settings: Settings,
    block_s: float | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """`analyze`, with its settings as one value."""
    bank = _as_bank(settings.templates)
    subject = as_subject(settings.age_years, settings.height_m)
    as_curve(settings.calibration)
    as_choice(settings.rate_method, "rate_method", METHODS)
    recording = as_recording(source, settings, part_of(progress, 0, _READING_SHARE))
    if not isinstance(source, str | os.PathLike):
        return analyze_recording(recording, settings, bank, subject, block_s, progress)
    with unchanged(recording.files):
        rest = part_of(progress, _READING_SHARE, 1)
        return analyze_recording(recording, settings, bank, subject, block_s, rest)


def _as_bank(templates: "TemplateBank | StrPath | None") -> "TemplateBank | None":
    """The bank that `templates` is or names."""
    if templates is None:
        return None
    from ppgfast.pulse.templates import TemplateBank

    if isinstance(templates, TemplateBank):
        return templates
    if isinstance(templates, str | os.PathLike):
        return TemplateBank.load(templates)
    raise ArgumentTypeError(
        f"templates is a {type(templates).__name__}. Pass a TemplateBank or the path of one."
    )
