"""The main job: from a recording to its beats, windows and summary, in bounded memory."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_positive
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, blocks, part_of
from ppgfast._base.errors import ArgumentTypeError
from ppgfast._engine import backend_info
from ppgfast.io.output import StrPath
from ppgfast.io.recording import Recording
from ppgfast.io.storage import unchanged
from ppgfast.pulse.beats import Beats, find_waves
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.beats.motion import reject_swings, track_mended
from ppgfast.pulse.oximetry.calibration import Curve, as_curve
from ppgfast.pulse.periodic.windows import SHORTEST_WINDOW_S, Windows
from ppgfast.pulse.rate.columns import METHODS, rate_columns
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.shape.subject import Subject, as_subject
from ppgfast.pulse.timing.variability import measure_variability, variability_notes
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.beat_measures import BeatMeasures
from ppgfast.workflows.analyze.companions import oximetry_columns, transit_columns
from ppgfast.workflows.analyze.denoised import Denoised
from ppgfast.workflows.analyze.doubts import motion_note
from ppgfast.workflows.analyze.morlet_levels import MorletLevels
from ppgfast.workflows.analyze.overview import MeanPulse, excerpts
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.source import as_recording, roles_of, signals_of
from ppgfast.workflows.analyze.summary import summarize

if TYPE_CHECKING:
    from ppgfast.pulse.templates import TemplateBank


# An hour makes the margins of a few minutes cheap. The cap bounds memory at high sampling rates.
_BLOCK_S = 3600.0
_LARGEST_BLOCK = 1 << 21
# A shorter block would save no memory beside its margins, and only cost time.
_SHORTEST_BLOCK_S = 10.0

# Roughly the shares of the time that reading a text file and finding beats take, for the bar.
_READING_SHARE = 0.3
_BEATS_SHARE = 0.25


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

    Returns
    -------
    Analysis
        `.beats`, `.windows`, `.summary` and `.save(folder)`. If nothing is usable,
        `summary["reason"]` says why. The manual lists every column and key.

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
        return _analyze_recording(recording, settings, bank, subject, block_s, progress)
    with unchanged(recording.files):
        rest = part_of(progress, _READING_SHARE, 1)
        return _analyze_recording(recording, settings, bank, subject, block_s, rest)


def _analyze_recording(
    recording: Recording,
    settings: Settings,
    bank: "TemplateBank | None",
    subject: Subject,
    block_s: float | None,
    progress: Progress | None,
) -> Analysis:
    rate = as_pulse_rate(recording.fs)
    roles, signals = roles_of(recording, settings), signals_of(recording, settings)
    spans = _spans(recording, settings.window_s, settings.step_s)
    block = _block_size(block_s, rate)
    signal = Denoised(recording, settings.wavelet, settings.level, settings.rule)

    # The detector gets the raw samples, since only they show clipping and flat stretches.
    waves = find_waves(
        recording.samples,
        recording.length,
        rate,
        polarity=settings.polarity,
        block_size=block,
        progress=part_of(progress, 0, _BEATS_SHARE),
    )
    tracked = track_mended(signals.channels, recording.length, rate, signals.accelerometer)
    found, swings = reject_swings(waves, tracked)
    good = np.column_stack([found.onset_s, found.end_s])[found.good]
    # These come first, so that the wide table takes over their working memory.
    rates = rate_columns(
        settings.rate_method,
        signals.channels,
        spans,
        signals.accelerometer,
        beats=found,
        tracked=tracked,
    )
    # The columns of the first release keep their places.
    rates = {name: rates.pop(name) for name in ("time_s", "rate_bpm", "confidence")} | {
        "usable_pct": _usable_pct(good, spans),
        **rates,
    }
    rhythm = measure_variability(intervals_of(found))
    moved = motion_note(found, swings, tracked, has_acc=signals.accelerometer is not None)
    measures = BeatMeasures(found, rate, bank, subject)
    morlet = MorletLevels(spans, good, _typical_sample(recording, found))
    mean_pulse = MeanPulse(found, rate)
    _feed(signal, block, measures, morlet, mean_pulse, part_of(progress, _BEATS_SHARE, 1))

    transit, transit_note = transit_columns(recording, roles, measures.points(), block)
    oximetry, oximetry_note = oximetry_columns(recording, roles, found, spans, settings.calibration)
    windows = pd.DataFrame({**rates, **morlet.levels(), **oximetry}, copy=False)
    pictures = morlet.spectrum(), morlet.pooled(), excerpts(signal, found), mean_pulse.table()
    del good, morlet  # memory peaks next
    beats = measures.table(transit, settings.polarity)
    used = settings.as_arguments() | {
        "noise_window_s": signal.noise_window_s,
        "templates": bank.labels if bank is not None else None,
        "window_s": spans.window_s,
        "step_s": spans.step_s,
        "acc": signals.acc_names or (signals.accelerometer and "given as samples"),
        "ppg_channels": recording.ppg_channels,
    }
    notes, numbers = (
        [signals.note, moved, *variability_notes(rhythm), transit_note, oximetry_note],
        measures.numbers(),
    )
    facts = summarize(recording, roles, found, beats, numbers, windows, rhythm, bank, notes, used)
    return Analysis(beats, windows, facts, *pictures)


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


def _spans(recording: Recording, window_s: float, step_s: float) -> Windows:
    """The windows. A clip that is shorter than one, yet can show a rate, is one window."""
    spans = Windows.checked(recording.length, recording.fs, window_s, step_s)
    if spans.count == 0 and recording.duration_s >= SHORTEST_WINDOW_S:
        return Windows(recording.length, recording.fs, recording.duration_s, spans.step_s)
    return spans


def _block_size(block_s: float | None, fs: float) -> int:
    if block_s is None:
        return min(round(_BLOCK_S * fs), _LARGEST_BLOCK)
    return round(max(as_positive(block_s, "block_s"), _SHORTEST_BLOCK_S) * fs)


def _feed(
    signal: Denoised,
    size: int,
    measures: BeatMeasures,
    morlet: MorletLevels,
    mean_pulse: MeanPulse,
    progress: Progress,
) -> None:
    """Give each stage each block. The transform needs no GIL, and so runs beside the others."""
    length, margin = signal.recording.length, max(measures.margin, morlet.margin)
    with ThreadPoolExecutor(1) as helper:
        for block in blocks(length, size, margin):
            piece = signal.piece(block)
            transform = helper.submit(copy_context().run, morlet.add, piece)
            if backend_info().threads == 1:
                transform.result()
            measures.add(piece)
            mean_pulse.add(piece)
            transform.result()
            progress(block.stop / length)


def _typical_sample(recording: Recording, beats: Beats) -> float:
    peaks_s = beats.peak_s[beats.good]
    at = int(peaks_s[0] * recording.fs) if peaks_s.size else 0
    return float(np.nan_to_num(recording.samples(at, at + 1)[0], posinf=0, neginf=0))


def _usable_pct(good: FloatArray, spans: Windows) -> FloatArray:
    starts_s, ends_s = spans.starts_s, spans.starts_s + spans.window_s
    # The time in good beats so far rises through each good beat and rests between them.
    edges_s = np.append(0, good)
    so_far_s = np.append(0, np.cumsum(np.diff(edges_s) * (np.arange(edges_s.size - 1) % 2)))
    usable_s = np.interp(ends_s, edges_s, so_far_s) - np.interp(starts_s, edges_s, so_far_s)
    return np.asarray((100 * usable_s / spans.window_s).round(6))
