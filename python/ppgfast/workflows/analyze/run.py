"""The main job: from a recording to its beats, windows and summary, in bounded memory."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_positive, as_rate, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, blocks, part_of
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._engine import backend_info
from ppgfast.io.output import StrPath
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import Beats, find_beats_in_blocks
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.oximetry.calibration import Curve, as_curve
from ppgfast.pulse.periodic.windows import SHORTEST_WINDOW_S, Windows
from ppgfast.pulse.rate.beats import rate_from_beats
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.shape.subject import as_subject
from ppgfast.pulse.timing.variability import measure_variability, variability_notes
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.beat_measures import BeatMeasures
from ppgfast.workflows.analyze.companions import oximetry_columns, transit_columns
from ppgfast.workflows.analyze.denoised import Denoised
from ppgfast.workflows.analyze.morlet_levels import MorletLevels
from ppgfast.workflows.analyze.overview import MeanPulse, excerpts
from ppgfast.workflows.analyze.settings import Settings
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
    channel: str | None = None,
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
) -> Analysis:
    """Find, grade and measure the beats of a recording, and take its Morlet spectrum.

    Transit time is added if there is an ECG, and oximetry if there are red and infrared channels.

    Parameters
    ----------
    source
        The path of a file, a `Recording`, a DataFrame of channels, or one signal of shape (n,).
    fs
        The sampling rate in hertz. Arrays need it; for a file it overrides what the file states.
    channel
        The channel of a file or DataFrame that is the PPG, where the names leave it open.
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

    Returns
    -------
    Analysis
        `.beats`, `.windows`, `.summary` and `.save(folder)`. If nothing is usable,
        `summary["reason"]` says why. docs/analyze.md lists every column and key.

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
    recording = _as_recording(
        source, settings.fs, settings.channel, part_of(progress, 0, _READING_SHARE)
    )
    if isinstance(source, str | os.PathLike):
        progress = part_of(progress, _READING_SHARE, 1)
    rate = as_pulse_rate(recording.fs)
    roles = _roles(recording, {"red": settings.red, "ir": settings.ir, "ecg": settings.ecg})
    spans = _spans(recording, settings.window_s, settings.step_s)
    block = _block_size(block_s, rate)
    signal = Denoised(recording, settings.wavelet, settings.level, settings.rule)

    # The detector gets the raw samples, since only they show clipping and flat stretches.
    found = find_beats_in_blocks(
        recording.samples,
        recording.length,
        rate,
        polarity=settings.polarity,
        block_size=block,
        progress=part_of(progress, 0, _BEATS_SHARE),
    )
    good = np.column_stack([found.onset_s, found.end_s])[found.good]
    # These come first, so that the wide table takes over their working memory.
    rates, rhythm = _rates(found, good, spans), measure_variability(intervals_of(found))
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
    }
    notes, numbers = [*variability_notes(rhythm), transit_note, oximetry_note], measures.numbers()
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


def _as_recording(source: Any, fs: float | None, channel: str | None, tell: Progress) -> Recording:
    if isinstance(source, str | os.PathLike):
        from ppgfast.io.read import open_recording

        return open_recording(source, fs=fs, channel=channel, progress=tell)
    if isinstance(source, pd.DataFrame | dict):
        channels: Any = source
        return Recording.from_arrays(channels, as_rate(fs), channel=channel)
    if not isinstance(source, Recording):
        is_row = isinstance(source, np.ndarray) and source.ndim == 1 and source.size > 0
        samples = source if is_row else as_series(source, name="source")
        return Recording.from_arrays({"ppg": samples}, as_rate(fs), channel=channel)
    if fs is not None and as_rate(fs) != source.fs:
        raise ArgumentError(
            f"fs={fs:g} is not the recording's {source.fs:g} Hz. Leave it out, or pass it to read."
        )
    if channel not in (None, source.roles["ppg"]):
        raise ArgumentError(
            f"channel={channel!r} is not the recording's PPG, {source.roles['ppg']!r}. "
            "Choose the channel in read or Recording.from_arrays."
        )
    return source


def _roles(recording: Recording, named: dict[str, str | None]) -> dict[str, str]:
    roles = dict(recording.roles)
    for role, name in named.items():
        if name is not None:
            roles[role] = as_choice(name, role, recording.channels)
    if "red" in roles and roles["red"] == roles.get("ir"):
        raise ArgumentError(f"red and ir are both {roles['red']!r}. Name a channel for each.")
    return roles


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


def _rates(beats: Beats, good: FloatArray, spans: Windows) -> dict[str, Any]:
    starts_s, ends_s = spans.starts_s, spans.starts_s + spans.window_s
    rate_bpm, confidence = rate_from_beats(beats, starts_s, ends_s)
    # The time in good beats so far rises through each good beat and rests between them.
    edges_s = np.append(0, good)
    so_far_s = np.append(0, np.cumsum(np.diff(edges_s) * (np.arange(edges_s.size - 1) % 2)))
    usable_s = np.interp(ends_s, edges_s, so_far_s) - np.interp(starts_s, edges_s, so_far_s)
    return {
        "time_s": spans.centres_s,
        "rate_bpm": rate_bpm,
        "confidence": confidence,
        "usable_pct": (100 * usable_s / spans.window_s).round(6),
    }
