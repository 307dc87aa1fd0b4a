"""An open recording: what the library finds in any stretch of it."""

import json
import math
import tempfile
import zipfile
from copy import copy
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.scalogram import morlet_reach, scalogram
from ppgfast.io.output import write_csv
from ppgfast.io.recording import Recording
from ppgfast.pulse.shape.points import pulse_points
from ppgfast.pulse.spectrum import WaveletSpectrum
from ppgfast.view import theme
from ppgfast.view.charts.analysis import pooled_scalogram_chart
from ppgfast.view.charts.chart import COLOUR_BAR_MARGIN, Chart, Properties
from ppgfast.view.charts.day import mark_day
from ppgfast.view.charts.envelope import COLUMNS, EnvelopeIndex, outline
from ppgfast.view.charts.signal import (
    MOST_MARKED_BEATS,
    beats_between,
    scalogram_chart,
    signal_chart,
)
from ppgfast.view.charts.timeline import Timeline, length_text
from ppgfast.view.charts.trends import rate_chart
from ppgfast.view.viewer.settings import Band, Denoiser
from ppgfast.view.viewer.times import Times
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.denoised import Denoised
from ppgfast.workflows.analyze.edits import Edit, read_edits
from ppgfast.workflows.analyze.revised import previewed
from ppgfast.workflows.analyze.run import analyze
from ppgfast.workflows.spectrum import describe, recording_spectrum

# A stretch of up to this many samples is denoised and transformed within a zoom's half second.
DETAIL_SAMPLES = 1 << 21
_FEWEST_SAMPLES = 8
_OPENING_S = 15.0
# The points of a beat depend on its neighbours, and a beat lasts at most a few seconds.
_NEIGHBOURS_S = 5.0
_OMEGA0 = 6.0
_SCALOGRAM_COLUMNS = 600
_SURFACE_STEPS = 600


class Span(NamedTuple):
    """A stretch of a recording, in seconds from its first sample."""

    start_s: float
    end_s: float


class Study:
    """A recording with its analysis and its envelope, which are made once, as it is opened."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.analysis = analyze(recording)
        self.times = Times(recording.duration_s, self.analysis.start)
        self._index = EnvelopeIndex(recording.samples, recording.length, recording.fs)
        self._overview = self._overview_spec()
        self._edits: tuple[Edit, ...] = ()
        self._reanalysed = lru_cache(maxsize=1)(self._analysed)
        self._corrected = lru_cache(maxsize=1)(self._with_edits)
        self.spectrum = lru_cache(maxsize=1)(self._spectrum)

    def corrected(self, edits: tuple[Edit, ...]) -> "Study":
        """The study with corrections. Its beats and windows follow them, and its export in full."""
        return self._corrected(edits) if edits else self

    def opening(self) -> Span:
        """The stretch to show first: a few beats, from the first good one."""
        beats = self.analysis.beats
        onsets_s = beats["onset_s"].to_numpy()[beats["good"].to_numpy()]
        start_s = math.floor(onsets_s[0]) if onsets_s.size else 0
        return self.fitted(start_s, start_s + _OPENING_S)

    def fitted(self, start_s: float, end_s: float) -> Span:
        """The stretch of that length, or the nearest there can be, moved inside the recording."""
        duration_s = self.recording.duration_s
        length_s = min(max(end_s - start_s, _FEWEST_SAMPLES / self.recording.fs), duration_s)
        start_s = min(max(start_s, 0.0), duration_s - length_s)
        return Span(start_s, start_s + length_s)

    def is_detailed(self, span: Span) -> bool:
        """Whether a stretch is short enough to be denoised and transformed as it is shown."""
        first, last = self._samples(span)
        return last - first <= DETAIL_SAMPLES

    @property
    def longest_detail(self) -> str:
        """The length of the longest such stretch, in words."""
        return length_text(DETAIL_SAMPLES / self.recording.fs // 60 * 60 or 1)

    def beats(self, span: Span) -> pd.DataFrame:
        """The rows of the analysis whose peaks lie in a stretch."""
        return _rows(self.analysis.beats, "peak_s", span)

    def overview(self, span: Span) -> Properties:
        """The rate and quality of the whole recording, with a frame around the stretch."""
        frame = {"type": "rect", "x0": span.start_s, "x1": span.end_s, "y0": 0, "y1": 1}
        style = {"fillcolor": theme.tint(theme.INK, 0.08), "line": {"color": theme.INK, "width": 1}}
        shapes = [*self._overview["layout"]["shapes"], {**frame, "yref": "paper", **style}]
        return {**self._overview, "layout": {**self._overview["layout"], "shapes": shapes}}

    def signal(self, span: Span, denoiser: Denoiser | None) -> Properties:
        """The signal with its beats, and denoised if there is a denoiser and the stretch allows."""
        first, last = self._samples(span)
        beats, smooth = beats_between(self.analysis.beats, *span), None
        if denoiser is not None and self.is_detailed(span):
            denoised = Denoised(self.recording, *denoiser)
            smooth = outline(denoised.read(first, last), self.recording.fs, first)
            if 0 < len(beats) <= MOST_MARKED_BEATS:
                beats = self._with_points(beats, denoised)
        timeline = Timeline(*span, in_seconds=True)
        chart = signal_chart(self._index.outline(first, last), smooth, beats, timeline)
        chart.layout["hovermode"] = "x"  # so that a click at any height names a time
        for trace in chart.data:
            if trace.get("mode") == "markers":  # their labels would cover the pulses
                trace["hoverinfo"] = "skip"
        return self._spec(chart, span)

    def scalogram(self, span: Span, band: Band) -> Properties:
        """The scalogram of a stretch. That of a long one is cut from the analysis."""
        timeline = Timeline(*span, in_seconds=True)
        if not self.is_detailed(span):
            return self._spec(pooled_scalogram_chart(self.analysis, timeline), span)
        fs, freqs = self.recording.fs, band.freqs(self.recording.fs)
        first, last = self._samples(span)
        hop = -(-(last - first) // _SCALOGRAM_COLUMNS)
        margin = math.ceil(morlet_reach(freqs[0] / fs, _OMEGA0) / hop)
        before = min(margin, first // hop)
        samples = _levelled(self.recording.samples(first - before * hop, last + margin * hop))
        magnitude = scalogram(
            samples, fs, freqs, omega0=_OMEGA0, output="magnitude", hop=hop, pool="mean"
        )
        starts = np.arange(first, last, hop)
        shown = magnitude[:, before : before + starts.size]
        time_s = (starts + (hop - 1) / 2) / fs
        return self._spec(scalogram_chart(time_s, freqs, shown, timeline), span)

    def export(self, span: Span, denoiser: Denoiser, stream: BinaryIO) -> None:
        """Write a ZIP file of a stretch's tables, as `analyze` gives them with this denoiser."""
        analysis = self.analysis
        if self._edits or denoiser != Denoiser():
            analysis = self._reanalysed(denoiser, self._edits)
        tables = {
            "beats": _rows(analysis.beats, "peak_s", span),
            "windows": _rows(analysis.windows, "time_s", span),
        }
        if self.is_detailed(span):
            first, last = self._samples(span)
            signal = {
                "time_s": np.arange(first, last) / self.recording.fs,
                "raw": self.recording.samples(first, last),
                "denoised": Denoised(self.recording, *denoiser).read(first, last),
            }
            tables["signal"] = _rows(pd.DataFrame(signal), "time_s", span)
        facts = {**describe(self.recording, *span), **denoiser._asdict()}
        with (
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle,
            tempfile.TemporaryDirectory() as folder,
        ):
            bundle.writestr("range.json", json.dumps(facts, indent=2) + "\n")
            for name, table in tables.items():
                write_csv(table, path := Path(folder, f"{name}.csv"))
                bundle.write(path, path.name)

    def _analysed(self, denoiser: Denoiser, edits: tuple[Edit, ...]) -> Analysis:
        return analyze(self.recording, edits=edits or None, **denoiser._asdict())

    def _with_edits(self, edits: tuple[Edit, ...]) -> "Study":
        study, before = copy(self), self.analysis
        checked = read_edits(edits, self.recording)
        beats, windows = previewed(
            before.beats, before.windows, before.summary["settings"], self.recording, checked
        )
        study.analysis, study._edits = replace(before, beats=beats, windows=windows), edits
        study._overview = study._overview_spec()
        return study

    def _spectrum(self, span: Span, band: Band, along: str) -> WaveletSpectrum:
        if not self.is_detailed(span):
            raise ArgumentError(
                f"Zoom in to {self.longest_detail} or less to see the spectrum. "
                "The command `ppgfast spectrum` takes any length."
            )
        return recording_spectrum(
            self.recording,
            start_s=span.start_s,
            end_s=span.end_s,
            along=along,
            step_s=(span.end_s - span.start_s) / _SURFACE_STEPS,
            **band.options(self.recording.fs),
        )

    def _samples(self, span: Span) -> tuple[int, int]:
        """The samples that cover a stretch from edge to edge."""
        fs, length = self.recording.fs, self.recording.length
        return math.floor(span.start_s * fs), min(math.ceil(span.end_s * fs) + 1, length)

    def _with_points(self, shown: pd.DataFrame, denoised: Denoised) -> pd.DataFrame:
        """The beats with their points found anew, on the signal as it is now denoised."""
        fs, times = self.recording.fs, ["onset_s", "peak_s", "end_s"]
        reach = shown["onset_s"].iloc[0] - _NEIGHBOURS_S, shown["end_s"].iloc[-1] + _NEIGHBOURS_S
        near = beats_between(self.analysis.beats, *reach).filter(
            [*times, "good", "reason", "polarity"]
        )
        first = max(0, math.floor((near["onset_s"].iloc[0] - 1) * fs))
        samples = denoised.read(first, math.ceil((near["end_s"].iloc[-1] + 1) * fs))
        near = near.assign(
            **{name: (near[name] - first / fs).clip(0, samples.size / fs) for name in times}
        )
        points = pulse_points(samples, fs, near)
        found = (points.drop(columns=["good", "polarity"]) + first / fs).add_prefix("point_")
        return shown[[*times, "good", "reason"]].join(found)

    def _overview_spec(self) -> Properties:
        whole = Span(0, self.recording.duration_s)
        timeline = Timeline(*whole, in_seconds=True)
        chart = rate_chart(self.analysis.windows, timeline)
        mark_day(chart, self.analysis, timeline)
        chart.layout["legend"] = {"font": {"size": 11}, "y": 0.94}
        chart.layout["margin"] |= {"t": 20, "b": 22}
        chart.y_axis(1).update(title={"text": "Rate"}, nticks=4)
        # The lower panels are too flat for a scale, so each has its name as its one tick.
        names = ["Moving", "Usable"] if "yaxis3" in chart.layout else ["Usable"]
        for panel, name in enumerate(names, 2):
            tick = {"tickvals": [50 if name == "Usable" else 0.05], "ticktext": [name]}
            chart.y_axis(panel).update(title=None, showgrid=False, **tick)
        spec = self._spec(chart, whole)
        del spec["layout"]["xaxis"]["title"]  # the signal's axis has it, and the room is scarce
        return spec

    def _spec(self, chart: Chart, span: Span) -> Properties:
        """A chart on the viewer's time axis, on which dragging chooses only a time."""
        chart.layout["xaxis"] |= self.times.axis(*span)
        chart.layout["margin"]["r"] = COLOUR_BAR_MARGIN
        chart.y_axis()["fixedrange"] = True
        del chart.layout["height"]  # the page's style sets it
        return chart.spec()


def _rows(table: pd.DataFrame, time: str, span: Span) -> pd.DataFrame:
    first, last = np.searchsorted(table[time].to_numpy(), span)
    return table.iloc[first:last]


def _levelled(samples: FloatArray) -> FloatArray:
    """The samples less their level, in the single precision that is enough for a picture."""
    known = samples[:: samples.size // COLUMNS + 1]
    known = known[np.isfinite(known)]
    return (samples - (np.median(known) if known.size else 0)).astype(np.float32)
