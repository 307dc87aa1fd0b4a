"""The body of the report, section by section."""

from collections.abc import Iterator

from ppgfast.pulse.tracking import CONFIDENT
from ppgfast.view.charts import day as day_charts
from ppgfast.view.charts import pulse, trends
from ppgfast.view.charts.analysis import pooled_scalogram_chart, ranges_of, timeline_of
from ppgfast.view.charts.chart import Chart, Properties
from ppgfast.view.charts.envelope import outline
from ppgfast.view.charts.signal import signal_chart
from ppgfast.view.charts.timeline import Timeline, length_text
from ppgfast.view.labels import NOT_A_DIAGNOSIS, OXIMETRY, TRANSIT, recording_facts
from ppgfast.view.report import day, tables
from ppgfast.view.report.markup import Markup, joined, tag
from ppgfast.view.report.methods import methods
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.clock import WallClock

_EXCERPT_MARKS = ("onset_s", "peak_s", "notch_s")
# Up to 2,000 Hz an excerpt is drawn sample by sample.
_EXCERPT_COLUMNS = 3400
# From this length on, a reader wants to know why there is no night.
_NIGHT_EXPECTED_S = 6 * 3600


class Body:
    """The HTML of an analysis, and the charts that the page's script draws into it."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._summary = analysis, analysis.summary
        self._timeline = timeline_of(analysis)
        self.charts: dict[str, Properties] = {}
        self._tells_a_day = len(analysis.epochs) >= day_charts.FEWEST_EPOCHS
        tiles = [tables.tiles(self._summary)]
        if self._tells_a_day:
            tiles.append(day.tiles(self._summary))
        parts = [*self._course(), *self._signal(), *self._pulse(), *self._companions()]
        parts.append(_section("Settings", "", tables.settings(self._summary)))
        parts.append(_section("Methods", "", methods(self._summary)))
        main = tag("main", *tiles, *self._remarks(), *parts)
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

    def _course(self) -> Iterator[Markup]:
        analysis, summary = self._analysis, self._summary
        if len(analysis.windows) > 1 and summary["beat_count"]:
            chart = day_charts.day_chart(analysis, self._timeline)
            place = self._place("rate", chart, linked=True)
            yield _section("Rate and quality", self._rate_caption(), place)
        if periods := [*day.period_tables(analysis.periods)]:
            caption = self._night_caption() + "A dash means too little sound signal."
            yield _section("Periods", caption, *periods)
        if len(analysis.episodes):
            table = day.episode_table(analysis.episodes)
            yield _section("Episodes", day.episode_counts(summary), table)

    def _rate_caption(self) -> str:
        settings, start = self._summary["settings"], self._analysis.start
        words = (
            f"In windows of {settings['window_s']:g} s. A rate is doubtful below a confidence of "
            f"{CONFIDENT}. In a long recording, the line is the median and the band the 5th to "
            "95th percentile. "
        )
        if self._tells_a_day:
            epoch = length_text(settings["epoch_s"])
            words += f"RMSSD and breathing are those of each {epoch}, where they can be told. "
        end = WallClock(start, 0).at(self._summary["duration_s"])
        if start and end and start.utcoffset() != end.utcoffset():
            words += f"The clocks change, and the axis stays in {start.tzname()}. "
        return words + "Drag to zoom; double-click to go back."

    def _night_caption(self) -> str:
        figures = self._summary["circadian"]
        if figures["night_by"] == "stillness":
            return "The night is the longest still stretch, which need not be sleep. "
        is_long = self._summary["duration_s"] >= _NIGHT_EXPECTED_S
        return (
            f"There is no night. {figures['no_night']} " if figures["no_night"] and is_long else ""
        )

    def _signal(self) -> Iterator[Markup]:
        analysis, timeline = self._analysis, self._timeline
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
        if analysis.pulse_by_rate["low_bpm"].nunique() > 1:
            by_rate = day_charts.pulse_by_rate_chart(analysis.pulse_by_rate)
            caption = "The mean of the normal beats in each band of rate that has enough of them."
            yield _section("Mean pulse by rate", caption, self._place("pulse-by-rate", by_rate))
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
                tables.variability_caption(summary["variability"]),
                _beside(self._place("variability", chart), tables.variability(summary), "wide"),
                tables.accounts(summary),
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
