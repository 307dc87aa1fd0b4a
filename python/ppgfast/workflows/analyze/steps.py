"""The steps of an analysis, in their order, on a recording that is open."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_positive
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, blocks, part_of
from ppgfast._engine import backend_info
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import Beats, find_waves
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.beats.motion import reject_swings, track_mended
from ppgfast.pulse.breathing import breathing_from_beats
from ppgfast.pulse.periodic.windows import SHORTEST_WINDOW_S, Windows
from ppgfast.pulse.rate.columns import rate_columns
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.shape.subject import Subject
from ppgfast.pulse.timing.variability import measure_variability, variability_notes
from ppgfast.pulse.timing.wear import find_wear
from ppgfast.pulse.tracking import Track
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.beat_measures import BeatMeasures
from ppgfast.workflows.analyze.companions import oximetry_columns, transit_columns
from ppgfast.workflows.analyze.corrected import Corrected
from ppgfast.workflows.analyze.day.measures import SpanMeasures, usable_pct
from ppgfast.workflows.analyze.day.tables import ALL_WORN, SHORTEST_TOLD_S, Plan, tell_day
from ppgfast.workflows.analyze.denoised import Denoised
from ppgfast.workflows.analyze.doubts import doubts, motion_note
from ppgfast.workflows.analyze.edits import edits_within, read_edits
from ppgfast.workflows.analyze.events import events_of
from ppgfast.workflows.analyze.morlet_levels import MorletLevels
from ppgfast.workflows.analyze.overview import MeanPulse, PulseByRate, excerpts
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.source import Signals, cut_signals, roles_of, signals_of
from ppgfast.workflows.analyze.stretch import cut, stretch_of
from ppgfast.workflows.analyze.summary import class_figures, figures_of, summarize

if TYPE_CHECKING:
    from ppgfast.pulse.templates import TemplateBank

# An hour makes the margins of a few minutes cheap. The cap bounds memory at high sampling rates.
_BLOCK_S = 3600.0
_LARGEST_BLOCK = 1 << 21
# A shorter block would save no memory beside its margins, and only cost time.
_SHORTEST_BLOCK_S = 10.0

# Roughly the share of the time that finding the beats takes, for the bar.
_BEATS_SHARE = 0.25
# The window of `breathing_rate`, which holds two of the slowest breaths.
_BREATHING_WINDOW_S = 32.0


def analyze_recording(
    whole: Recording,
    settings: Settings,
    bank: "TemplateBank | None",
    subject: Subject,
    block_s: float | None,
    progress: Progress | None,
) -> Analysis:
    """The analysis of the stretch of `whole` that the settings name."""
    # 1. What is to be analysed. Whatever may be refused comes before the work.
    fs, roles, stretch = (
        as_pulse_rate(whole.fs),
        roles_of(whole, settings),
        stretch_of(whole, settings),
    )
    events, events_note = events_of(whole, settings.events, stretch)
    plan = Plan.checked(stretch.clock, settings.epoch_s, settings.night, events)
    edits = read_edits(settings.edits, whole)
    recording = cut(whole, stretch.first, stretch.stop)
    signals = cut_signals(signals_of(whole, settings), stretch)
    spans = _spans(recording, settings.window_s, settings.step_s)
    block = _block_size(block_s, fs)
    signal = Denoised(recording, settings.wavelet, settings.level, settings.rule)

    # 2. The beats. The detector gets the raw samples, since only they show clipping and flats.
    waves = find_waves(
        recording.samples,
        recording.length,
        fs,
        polarity=settings.polarity,
        block_size=block,
        progress=part_of(progress, 0, _BEATS_SHARE),
    )
    tracked = track_mended(signals.channels, recording.length, fs, signals.accelerometer)
    found, swings = reject_swings(waves, tracked)
    moved = motion_note(found, swings, tracked, has_acc=signals.accelerometer is not None)
    wear = ALL_WORN
    if recording.duration_s >= SHORTEST_TOLD_S:
        movement = tracked.time_s, tracked.movement
        wear = find_wear(recording.samples, recording.length, fs, found, movement)
    corrected = Corrected(recording, found, wear, edits_within(edits, stretch))
    found = corrected.beats

    # 3. The rates. These come first, so that the wide table takes over their working memory.
    rates = _rate_columns(settings.rate_method, signals, spans, found, tracked)
    breathing = _breathing_columns(recording, spans, found)
    variability = measure_variability(intervals_of(found))

    # 4. The shape and the spectrum, from the denoised signal.
    measures = BeatMeasures(found, fs, bank, subject)
    good = np.column_stack([found.onset_s, found.end_s])[found.good]
    morlet = MorletLevels(spans, good, _typical_sample(recording, found))
    mean_pulse, by_rate = MeanPulse(found, fs), PulseByRate(found, fs, recording.duration_s)
    _feed(
        signal, block, measures, morlet, (mean_pulse, by_rate), part_of(progress, _BEATS_SHARE, 1)
    )

    # 5. The tables.
    transit, transit_note = transit_columns(recording, roles, measures.points(), block)
    oximetry, oximetry_note = oximetry_columns(recording, roles, found, spans, settings.calibration)
    columns = corrected.blanked({**rates, **morlet.levels(), **oximetry, **breathing})
    windows = pd.DataFrame(columns, copy=False)
    pictures = morlet.spectrum(), morlet.pooled(), excerpts(signal, found), mean_pulse.table()
    del good, morlet  # memory peaks next
    beats, numbers = measures.table(transit, settings.polarity), measures.numbers()
    corrected.label(beats)
    day = tell_day(SpanMeasures(found, numbers, windows, corrected.wear, variability), plan)

    # 6. The summary.
    used = settings.as_arguments() | {
        "noise_window_s": signal.noise_window_s,
        "templates": bank.labels if bank is not None else None,
        "window_s": spans.window_s,
        "step_s": spans.step_s,
        "acc": signals.acc_names or (signals.accelerometer and "given as samples"),
        "ppg_channels": recording.ppg_channels,
        "night": plan.night and "{:%H:%M}-{:%H:%M}".format(*plan.night),
        "events": None if settings.events is None else len(events),
        "edits": None if settings.edits is None else edits,
    }
    notes = [*doubts(recording, found, numbers), signals.note, moved, *corrected.notes()]
    notes += [*variability_notes(variability), transit_note, oximetry_note, events_note]
    figures = figures_of(found, beats, numbers, windows, variability, recording.duration_s, used)
    figures |= {"templates": class_figures(beats, bank), **day.figures}
    summary = summarize(recording, roles, stretch, found, figures, notes, used)
    return Analysis(beats, windows, summary, *pictures, **day.tables, pulse_by_rate=by_rate.table())


def _rate_columns(
    method: str, signals: Signals, spans: Windows, beats: Beats, tracked: Track
) -> dict[str, Any]:
    starts_s = spans.starts_s
    rates = rate_columns(
        method, signals.channels, spans, signals.accelerometer, beats=beats, tracked=tracked
    )
    # The columns of the first release keep their places.
    first = {name: rates.pop(name) for name in ("time_s", "rate_bpm", "confidence")}
    return first | {"usable_pct": usable_pct(beats, starts_s, starts_s + spans.window_s), **rates}


def _breathing_columns(recording: Recording, spans: Windows, beats: Beats) -> dict[str, FloatArray]:
    """The breathing in the longer window whose middle is nearest to that of each of `spans`."""
    longer = Windows(recording.length, recording.fs, _BREATHING_WINDOW_S, spans.step_s)
    rates_per_min, confidence = breathing_from_beats(recording.samples, longer, beats)
    if not longer.count:
        rates_per_min, confidence = np.full(1, np.nan), np.zeros(1)
    nearest = np.rint((spans.centres_s - _BREATHING_WINDOW_S / 2) / spans.step_s).astype(np.intp)
    return {
        "breathing_per_min": rates_per_min.take(nearest, mode="clip"),
        "breathing_confidence": confidence.take(nearest, mode="clip"),
    }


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
    pulses: Sequence[MeanPulse | PulseByRate],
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
            for pulse in pulses:
                pulse.add(piece)
            transform.result()
            progress(block.stop / length)


def _typical_sample(recording: Recording, beats: Beats) -> float:
    peaks_s = beats.peak_s[beats.good]
    at = int(peaks_s[0] * recording.fs) if peaks_s.size else 0
    return float(np.nan_to_num(recording.samples(at, at + 1)[0], posinf=0, neginf=0))
