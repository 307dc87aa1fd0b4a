"""The body of the report, section by section."""

from collections.abc import Iterator

from ppgfast.view.charts import pulse, trends
from ppgfast.view.charts.analysis import pooled_scalogram_chart, ranges_of, timeline_of
from ppgfast.view.charts.chart import Chart, Properties
from ppgfast.view.charts.envelope import outline
from ppgfast.view.charts.signal import signal_chart
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.labels import NOT_A_DIAGNOSIS, OXIMETRY, TRANSIT, recording_facts
from ppgfast.view.report import tables
from ppgfast.view.report.markup import Markup, joined, tag
from ppgfast.workflows.analyze.analysis import Analysis

_EXCERPT_MARKS = ("onset_s", "peak_s", "notch_s")
# Up to 2,000 Hz an excerpt is drawn sample by sample.
_EXCERPT_COLUMNS = 3400


class Body:
    """The HTML of an analysis, and the charts that the page's script draws into it."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._summary = analysis, analysis.summary
        self._timeline = timeline_of(analysis)
        self.charts: dict[str, Properties] = {}
        parts = [*self._signal(), *self._pulse(), *self._companions()]
        settings = _section("Settings", "", tables.settings(self._summary))
        main = tag("main", tables.tiles(self._summary), *self._remarks(), *parts, settings)
        self.html = joined([self._header(), main, tag("footer", NOT_A_DIAGNOSIS)])

    def _place(self, name: str, chart: Chart, *, linked: bool = False) -> Markup:
        """The element that holds a chart. Linked charts zoom together."""
        self.charts[name] = chart.spec()
        kind = "chart linked" if linked else "chart"
        return tag("div", id=name, kind=kind, style=f"height:{chart.layout['height']}px")

    def _header(self) -> Markup:
        title = tag(
            "div",
            tag("p", "ppgfast report", kind="brand"),
            tag("h1", self._summary["name"]),
            tag("p", " · ".join(recording_facts(self._summary)), kind="facts"),
        )
        return tag("header", title, tag("p", NOT_A_DIAGNOSIS, kind="badge"))

    def _remarks(self) -> Iterator[Markup]:
        summary = self._summary
        if summary["reason"]:
            yield tag("p", tag("strong", "Nothing is usable. "), summary["reason"], kind="alert")
        if sentences := [*summary["assumptions"], *summary["notes"]]:
            yield tag("ul", *(tag("li", sentence) for sentence in sentences), kind="remarks")

    def _signal(self) -> Iterator[Markup]:
        analysis, timeline = self._analysis, self._timeline
        if len(analysis.windows) > 1 and self._summary["beat_count"]:
            yield _section(
                "Rate and quality",
                f"In windows of {self._summary['settings']['window_s']:g} s. In a long recording, "
                "the line is their median and the band their 5th to 95th percentile. "
                "Drag to zoom; double-click to go back.",
                self._place("rate", trends.rate_chart(analysis.windows, timeline), linked=True),
            )
        scalogram = pooled_scalogram_chart(analysis, timeline)
        yield _section(
            "Scalogram",
            "Morlet amplitude. A pulse is a bright ridge with its harmonics above it and "
            "breathing below it. Motion is a bright column, and a gap is blank.",
            self._place("scalogram", scalogram, linked=True),
        )
        yield _section("Excerpts", "The signal as recorded, and denoised.", *self._excerpts())

    def _excerpts(self) -> Iterator[Markup]:
        analysis, fs = self._analysis, self._summary["fs_hz"]
        stretches = analysis.excerpts.groupby("excerpt", sort=False)
        for name, rows in stretches:
            first = round(rows["time_s"].iloc[0] * fs)
            raw, denoised = (
                outline(rows[column].to_numpy(), fs, first, _EXCERPT_COLUMNS)
                for column in ("raw", "denoised")
            )
            timeline = Timeline(first / fs, (first + len(rows)) / fs, analysis.start)
            chart = signal_chart(
                raw, denoised, analysis.beats, timeline, height=220, marks=_EXCERPT_MARKS
            )
            if len(stretches) > 1:
                yield tag("h3", f"{str(name).capitalize()} stretch")
            yield self._place(f"excerpt-{len(self.charts)}", chart)

    def _pulse(self) -> Iterator[Markup]:
        analysis, summary = self._analysis, self._summary
        if not summary["good_beat_count"]:
            return
        mean = pulse.mean_pulse_chart(analysis.mean_pulse, summary["points"])
        yield _section(
            "Mean pulse",
            "Good pulses, aligned at their onsets and scaled to one height, with the median time "
            "of each point.",
            _beside(self._place("mean-pulse", mean), tables.other_indices(summary)),
        )
        yield _section(
            "Indices and reference ranges",
            "The ranges are those of Pavlov and others (2009). Healthy pulses often fall outside "
            "them, and most do for the inflow-outflow phase.",
            self._place("indices", pulse.indices_chart(analysis.beats, ranges_of(analysis))),
            tables.ranged_indices(summary),
        )
        if summary["variability"]["interval_count"] > 1:
            chart = pulse.variability_chart(analysis.beats)
            yield _section(
                "Variability",
                "From the intervals between adjacent good beats. A dash means too few of them.",
                _beside(self._place("variability", chart), tables.variability(summary), "wide"),
            )

    def _companions(self) -> Iterator[Markup]:
        analysis, summary, timeline = self._analysis, self._summary, self._timeline
        if figures := summary["templates"]:
            chart = trends.classes_chart(analysis.beats, timeline)
            yield _section(
                "Template classes",
                "Each good beat takes the class of the template that it correlates with best.",
                self._place("classes", chart, linked=True),
                tables.classes(figures),
            )
        if figures := summary["oximetry"]:
            chart = trends.oximetry_chart(analysis.windows, timeline)
            place = self._place("oximetry", chart, linked=True)
            yield _section("Oximetry", figures["note"], place, tables.spreads(figures, OXIMETRY))
        if figures := summary["transit"]:
            chart = trends.transit_chart(analysis.beats, timeline)
            place = self._place("transit", chart, linked=True)
            yield _section("Transit time", figures["note"], place, tables.spreads(figures, TRANSIT))


def _section(title: str, caption: str | None, *content: Markup) -> Markup:
    lead = tag("p", caption, kind="caption") if caption else ""
    return tag("section", tag("h2", title), lead, *content)


def _beside(chart: Markup, table: Markup, kind: str = "") -> Markup:
    return tag("div", chart, table, kind=f"beside {kind}".strip())
