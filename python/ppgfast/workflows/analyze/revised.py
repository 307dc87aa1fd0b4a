"""Brings the summary and the other tables into line with a table of beats that a user changed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast.io.contents import Event
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import REASONS, Beats, as_table
from ppgfast.pulse.beats.columns import good_rows, inverted_rows, table_times
from ppgfast.pulse.beats.intervals import as_times, intervals_of, with_kinds
from ppgfast.pulse.beats.kinds import KINDS, Kind
from ppgfast.pulse.beats.table import OUT_OF_RANGE
from ppgfast.pulse.rate.beats import rate_from_beats
from ppgfast.pulse.templates.sequence import UNKNOWN, summarize
from ppgfast.pulse.timing.variability import measure_variability, variability_notes
from ppgfast.pulse.timing.wear import Wear
from ppgfast.workflows.analyze.clock import WallClock, start_of
from ppgfast.workflows.analyze.corrected import BY_USER, NOISE, Corrected
from ppgfast.workflows.analyze.day.measures import SpanMeasures, usable_pct
from ppgfast.workflows.analyze.day.tables import ALL_WORN, Plan, tell_day
from ppgfast.workflows.analyze.edits import Edit
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.stored import FORMAT_VERSION, Tables
from ppgfast.workflows.analyze.summary import figures_of, plain

_NOTE = (
    "The table of beats was changed after the analysis. The summary, the windows and the day's "
    "tables follow it; the spectrum, the mean pulse and the breathing rate do not, as they would "
    "with --edits."
)


def revised(tables: Tables, summary: dict[str, Any]) -> tuple[Tables, dict[str, Any]]:
    """The tables and the summary, worked out anew from the beats as far as no sample is needed."""
    settings = Settings().as_arguments() | {"rate_method": "beats"} | summary["settings"]
    found, beats = _regraded(tables["beats"])
    windows = _rerated(tables["windows"], found, settings)
    numbers = {
        name: beats[name].to_numpy(np.float64)
        for name in beats.columns
        if name in summary["indices"] or name.endswith("_s")
    }
    episodes = tables["episodes"]
    off_s, missing_s = (
        episodes.loc[episodes["kind"] == kind, ["start_s", "end_s"]].to_numpy(np.float64)
        for kind in ("off skin", "missing")
    )
    variability = measure_variability(intervals_of(found))
    clock = WallClock(start_of(summary), summary["duration_s"])
    events = [Event(**event) for event in summary.get("events", ())]
    day = tell_day(
        SpanMeasures(found, numbers, windows, Wear(off_s, missing_s), variability),
        Plan.checked(clock, settings["epoch_s"], settings["night"], events),
    )
    figures = figures_of(found, beats, numbers, windows, variability, clock.duration_s, settings)
    figures["indices"] = {n: f for n, f in figures["indices"].items() if n in summary["indices"]}
    if classes := summary["templates"]:
        names = [name for name in classes["beats"] if name != UNKNOWN]
        figures["templates"] = summarize(beats[found.good], names).to_dict()

    before = {name: summary["variability"].get(name) for name in variability}
    stale = [
        _NOTE,
        *variability_notes({n: math.nan if v is None else v for n, v in before.items()}),
    ]
    notes = [note for note in summary["notes"] if note not in stale]
    changed = {
        **figures,
        **day.figures,
        "notes": [*notes, *variability_notes(variability), _NOTE],
        "format_version": FORMAT_VERSION,
        "settings": settings,
    }
    return tables | day.tables | {"beats": beats, "windows": windows}, summary | plain(changed)


def previewed(
    beats: pd.DataFrame,
    windows: pd.DataFrame,
    settings: dict[str, Any],
    recording: Recording,
    edits: Sequence[Edit],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables after `edits`, at little cost. An added beat has no points or indices yet."""
    found = _beats_of(beats)[0]
    corrected = Corrected(recording, found, ALL_WORN, edits)
    graded = as_table(corrected.beats, "auto")
    table = beats.set_index("peak_s", drop=False).reindex(graded["peak_s"]).reset_index(drop=True)
    graded["reason"] = table["reason"].where(~graded["good"], "")
    corrected.label(graded)
    rerated = _rerated(windows, corrected.beats, settings)
    return table.assign(**dict(graded)), rerated.assign(**corrected.blanked(dict(rerated)))


def _regraded(table: pd.DataFrame) -> tuple[Beats, pd.DataFrame]:
    """The beats of `table`, and the table with reasons, errors and kinds that agree with `good`."""
    beats, reason = _beats_of(table)
    beats = with_kinds(beats)
    return beats, table.assign(
        good=beats.good,
        reason=pd.Series(reason, table.index).astype(table["reason"].dtype),
        beat_s=beats.beat_s,
        beat_error_s=beats.beat_error_s,
        kind=pd.Series(KINDS).array.take(beats.kind),
    )


def _beats_of(table: pd.DataFrame) -> tuple[Beats, NDArray[np.object_]]:
    """The beats of `table`, whose kinds mark only the pauses, and each one's reason."""
    onset_s, peak_s, end_s, quality, beat_s, error_s = table_times(
        table, "beats", ("onset_s", "peak_s", "end_s"), ("quality", "beat_s", "beat_error_s")
    ).values()
    good, given = good_rows(table), table["reason"].fillna("").to_numpy(object)
    reason = np.where(good, "", np.where(given == "", BY_USER, given))
    verdict = np.where(good, 0, NOISE)
    for code, name in enumerate(REASONS, 1):
        verdict[reason == name] = code
    known_s = error_s[~np.isnan(error_s)]
    error_s = np.where(good & np.isnan(error_s), np.median(known_s) if known_s.size else 0, error_s)
    error_s[~good & ~np.isin(reason, OUT_OF_RANGE)] = np.nan
    paused = table.get("kind", pd.Series("", table.index)) == KINDS[Kind.AFTER_PAUSE]
    inverted = inverted_rows(table)
    beats = Beats(
        *(onset_s, peak_s, end_s, quality, verdict),
        inverted=np.zeros(good.size, np.bool_) if inverted is None else inverted,
        beat_s=as_times(np.where(np.isnan(beat_s), peak_s, beat_s), "beats.beat_s"),
        beat_error_s=error_s,
        kind=np.where(paused, Kind.AFTER_PAUSE, Kind.NORMAL),
    )
    return beats, reason


def _rerated(windows: pd.DataFrame, beats: Beats, settings: dict[str, Any]) -> pd.DataFrame:
    """`windows` with their usable share, and the rates that came from beats, taken from `beats`."""
    starts_s = windows["time_s"].to_numpy() - settings["window_s"] / 2
    ends_s = starts_s + settings["window_s"]
    by_beats = windows.get("method", settings["rate_method"]) == "beats"
    rate_bpm, cover = rate_from_beats(beats, starts_s, ends_s)
    return windows.assign(
        rate_bpm=np.where(by_beats, rate_bpm, windows["rate_bpm"]),
        confidence=np.where(by_beats, cover, windows["confidence"]),
        usable_pct=usable_pct(beats, starts_s, ends_s),
    )
