"""Takes out the beats that lie off the skin, and then applies the user's corrections in order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.correlate import correlate
from ppgfast.dsp.gaps import bridged
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import REASONS, Beats
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.timing.wear import Wear
from ppgfast.workflows.analyze.edits import Edit

# The reasons for a rejection that only an analysis gives. To the stages, both are noise.
OFF_SKIN, BY_USER = "off skin", "user"
NOISE = 1 + REASONS.index("noise")

_DONE = ("rejected", "restored", "added")
# What the columns of a window hold where it says nothing of the person.
_BLANKS = {
    **dict.fromkeys(
        ("rate_bpm", "breathing_per_min", "ratio", "spo2_pct", "perfusion_pct"), np.nan
    ),
    **dict.fromkeys(("confidence", "breathing_confidence"), 0.0),
}

# No two pulses are closer, so a beat that is added this near to a peak is that one.
_SAME_BEAT_S = 0.2
# An added beat moves up to this far, to where it fits a good pulse nearby with this correlation.
_SEARCH_S, _LEAST_FIT = 0.12, 0.7
# The pulse is compared from its onset to this long after its peak.
_CREST_S = 0.15
# An added beat touches a neighbour whose onset is nearer than this. The detector has the same rule.
_LONGEST_BEAT_S = 2.0
# The times of a pulse before and after its peak, where there is no good one to copy.
_USUAL_S = {"onset_s": -0.15, "beat_s": -0.07, "end_s": 0.65}


class Corrected:
    """The `beats` and the `wear` of a recording once they are corrected."""

    def __init__(
        self, recording: Recording, beats: Beats, wear: Wear, edits: Sequence[Edit]
    ) -> None:
        self._recording, self._edits = recording, edits
        self.beats, self.wear, self._off_s, self._unmatched = beats, wear, wear.off_s, 0
        # For each beat, the reason that takes the place of the detector's, and what the user did.
        self._reason, self._action = np.full((2, beats.peak_s.size), "", object)
        self._is_changed = bool(edits) or len(wear.off_s) > 0
        if not self._is_changed:
            return
        self.beats = Beats._make(column.copy() for column in beats)
        errors_s = beats.beat_error_s[beats.timed]
        self._usual_error_s = float(np.median(errors_s)) if errors_s.size else 0.0
        self._reject(np.flatnonzero(_within(beats.peak_s, wear.off_s) & beats.timed), OFF_SKIN)
        for edit in edits:
            self._apply(edit)
        self.beats = with_kinds(self.beats)

    def blanked(self, columns: dict[str, Any]) -> dict[str, Any]:
        """The windows' `columns`, with no measure off the skin or in a span that was rejected."""
        if not self._is_changed:
            return columns
        time_s = np.asarray(columns["time_s"])
        excluded = _within(time_s, self._off_s)
        for action, start_s, end_s in self._edits:
            if end_s is not None:
                excluded[slice(*time_s.searchsorted([start_s, end_s]))] = action == "reject"
        blanks = {name: blank for name, blank in _BLANKS.items() if name in columns}
        return columns | {n: np.where(excluded, blank, columns[n]) for n, blank in blanks.items()}

    def label(self, table: pd.DataFrame) -> None:
        """Write into the table of the beats who rejected each, and what the user did to it."""
        if self._is_changed:
            table["reason"] = table["reason"].mask(self._reason != "", self._reason)
        if self._edits:
            table["edit"] = pd.array(self._action, table["reason"].dtype)

    def notes(self) -> list[str]:
        """Sentences on the time off the skin, and on what the corrections did."""
        notes = []
        if off_s := np.diff(self.wear.off_s).sum():
            notes.append(
                f"The sensor is off the skin for {off_s / 60:,.1f} min, which is left out."
            )
        if self._edits:
            done = (f"{np.sum(self._action == word):,} {word}" for word in _DONE)
            notes.append(f"The beats were corrected by the user: {', '.join(done)}.")
        if self._unmatched:
            notes.append(
                f"{self._unmatched:,} of the corrections name a time that has no whole beat."
            )
        return notes

    def _apply(self, edit: Edit) -> None:
        beats, (action, start_s, end_s) = self.beats, edit
        if end_s is not None:
            rows = np.arange(*beats.peak_s.searchsorted([start_s, end_s]))
            if action == "restore":
                self.wear = self.wear._replace(off_s=_without(self.wear.off_s, start_s, end_s))
        elif action == "add":
            is_whole = _SAME_BEAT_S < start_s < self._recording.duration_s - _SAME_BEAT_S
            rows = np.array([self._add(start_s)] if is_whole else [], np.intp)
        else:
            rows = np.flatnonzero((beats.onset_s <= start_s) & (start_s < beats.end_s))
        self._unmatched += end_s is None and not rows.size
        if action == "reject":
            self._reject(rows, BY_USER)
            self._action[rows] = "rejected"
        else:
            self._restore(rows[~self.beats.good[rows]])

    def _reject(self, rows: NDArray[np.intp], reason: str) -> None:
        self.beats.verdict[rows], self.beats.beat_error_s[rows] = NOISE, np.nan
        self._reason[rows] = reason

    def _restore(self, rows: NDArray[np.intp]) -> None:
        self.beats.verdict[rows], self._reason[rows], self._action[rows] = 0, "", "restored"
        self.beats.beat_error_s[rows[~self.beats.timed[rows]]] = self._usual_error_s

    def _add(self, peak_s: float) -> int:
        """Put in a beat, unless one is there already, and give its row."""
        beats, duration_s = self.beats, self._recording.duration_s
        there = (peak_s >= np.minimum(beats.onset_s, beats.peak_s - _SAME_BEAT_S)) & (
            peak_s <= beats.peak_s + _SAME_BEAT_S
        )
        if there.any():
            return int(np.where(there, np.abs(beats.peak_s - peak_s), np.inf).argmin())
        row = int(beats.peak_s.searchsorted(peak_s))
        earliest_s = beats.peak_s[row - 1] + _SAME_BEAT_S / 4 if row else 0.0
        latest_s = beats.onset_s[row] if row < beats.peak_s.size else duration_s
        from_peak_s, quality, inverted = _USUAL_S, 1.0, bool(beats.inverted[row - 1 : row].any())
        if (good := np.flatnonzero(beats.good & (self._action != "added"))).size:
            model = good[np.abs(beats.peak_s[good] - peak_s).argmin()]
            from_peak_s = {n: getattr(beats, n)[model] - beats.peak_s[model] for n in _USUAL_S}
            fitted_s = self._fitted_s(peak_s, beats.onset_s[model], beats.peak_s[model])
            peak_s = fitted_s if earliest_s < fitted_s < latest_s else peak_s
            quality, inverted = beats.quality[model], beats.inverted[model]
        onset_s, beat_s, end_s = np.clip(
            [peak_s + offset_s for offset_s in from_peak_s.values()], earliest_s, latest_s
        )
        if row < beats.peak_s.size and latest_s - onset_s < _LONGEST_BEAT_S:
            end_s = latest_s
        kind = Kind.NORMAL
        if row and (
            onset_s - beats.onset_s[row - 1] < _LONGEST_BEAT_S or beats.end_s[row - 1] > onset_s
        ):
            beats.end_s[row - 1] = onset_s
        elif row and row < beats.kind.size and beats.kind[row] == Kind.AFTER_PAUSE:
            kind = Kind.AFTER_PAUSE  # the signal before it is unbroken
        new = {"onset_s": onset_s, "peak_s": peak_s, "end_s": end_s, "beat_s": beat_s}
        new |= {"quality": quality, "verdict": 0, "inverted": inverted, "kind": kind}
        new["beat_error_s"] = self._usual_error_s
        self.beats = Beats(**{n: np.insert(c, row, new[n]) for n, c in beats._asdict().items()})
        self._reason = np.insert(self._reason, row, "")
        self._action = np.insert(self._action, row, "added")
        return row

    def _fitted_s(self, peak_s: float, model_onset_s: float, model_peak_s: float) -> float:
        """The time near `peak_s` at which the signal best fits the model's upstroke and crest."""
        fs, read = self._recording.fs, self._recording.samples
        first, reach = int(model_onset_s * fs), round(_SEARCH_S * fs) + 1
        model = bridged(read(first, round((model_peak_s + _CREST_S) * fs) + 1))
        start = first + round((peak_s - model_peak_s) * fs) - reach
        around = read(max(start, 0), start + model.size + 2 * reach) if start >= 0 else model[:0]
        if around.size <= model.size + 1 or model.size < 3 or not np.ptp(model) > 0:
            return peak_s
        r = np.nan_to_num(correlate(around, model))
        best = int(r.argmax())
        if r[best] < _LEAST_FIT or best in (0, r.size - 1):
            return peak_s
        before, top, after = r[best - 1 : best + 2]
        between = (before - after) / (2 * (before - 2 * top + after))  # the vertex of a parabola
        return float(model_peak_s + (start + best + between - first) / fs)


def _within(time_s: FloatArray, spans_s: FloatArray) -> BoolArray:
    inside: BoolArray = spans_s.ravel().searchsorted(time_s, "right") % 2 == 1
    return inside


def _without(spans_s: FloatArray, start_s: float, end_s: float) -> FloatArray:
    """`spans_s` less the time from `start_s` to `end_s`."""
    parts = np.concatenate([np.minimum(spans_s, start_s), np.maximum(spans_s, end_s)])
    return np.asarray(parts[parts[:, 1] > parts[:, 0]])
