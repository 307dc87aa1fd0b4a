"""The viewer's page: its controls and the places of its charts."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ppgfast.dsp.denoise import NAMED_RULES
from ppgfast.pulse.spectrum.wavelets import PULSE_BAND_HZ, THESIS_SCALES
from ppgfast.view import theme
from ppgfast.view.labels import NOT_A_DIAGNOSIS
from ppgfast.view.viewer import corrections
from ppgfast.view.viewer.settings import Denoiser
from ppgfast.view.viewer.shelf import Choice
from ppgfast.workflows.analyze.edits import Edit

DEFAULT_BANDS = {"hz": PULSE_BAND_HZ, "scales": (THESIS_SCALES[0], THESIS_SCALES[-1])}

# The buttons that move the stretch: their sign, their meaning, and the new start and end as shares
# of the stretch shown.
MOVES = {
    "earlier": ("←", "Earlier", (-0.5, 0.5)),
    "later": ("→", "Later", (0.5, 1.5)),
    "closer": ("+", "Zoom in", (1 / 3, 2 / 3)),
    "further": ("−", "Zoom out", (-1.0, 2.0)),
}

_LEVELS = range(1, 11)
BLANK = {"layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
# The page's own buttons take the place of Plotly's on the charts over time.
_OVER_TIME = {"displayModeBar": False, "doubleClick": "autosize", "showTips": False}


def page(first: Choice, edits: Sequence[Edit]) -> Component:
    """The whole page, which starts by opening `first` with these corrections."""
    stores = [
        dcc.Store(id="file", data=first.token),  # the token of the last file chosen, good or bad
        dcc.Store(id="reference-file"),
        *(dcc.Store(id=name) for name in ("choice", "reference-choice", "span", "zoom")),
        *corrections.stores(edits),
        dcc.Download(id="download"),
        dcc.Download(id="download-edits"),
    ]
    return html.Div([_controls(first), _charts(), *stores], className="page")


def _controls(first: Choice) -> Component:
    import pywt

    default, band = Denoiser(), DEFAULT_BANDS["hz"]
    wavelets = pywt.wavelist(kind="discrete")
    units = {"hz": "Frequencies (Hz)", "scales": "Scales (samples)"}
    directions = {"time": "Along time", "scales": "Across scales"}
    return html.Aside(
        [
            html.P("ppgfast", className="brand"),
            html.H2("Recording"),
            html.Button("Open a file…", id="open", className="primary"),
            _pair(
                _field("Sampling rate (Hz)", "fs", "" if first.fs is None else f"{first.fs:.12g}"),
                _field("Channel", "channel", first.channel or "", list="channels"),
            ),
            html.Datalist(id="channels"),
            html.H2("Denoising"),
            _pair(
                _menu("Wavelet", "wavelet", wavelets, default.wavelet, searchable=True),
                _menu("Level", "level", ["auto", *map(str, _LEVELS)], "auto"),
            ),
            _menu("Threshold rule", "rule", list(NAMED_RULES), default.rule),
            html.H2("Morlet wavelets"),
            _menu("Chosen by", "unit", units, "hz"),
            _pair(
                _field("Lowest", "low", f"{band[0]:g}"), _field("Highest", "high", f"{band[1]:g}")
            ),
            _menu("Spectrum", "along", directions, "time"),
            html.H2("Reference"),
            html.Button("Open a reference…", id="open-reference"),
            _pair(
                _field("Sampling rate (Hz)", "reference-fs"), _field("Channel", "reference-channel")
            ),
            dcc.Checklist({"on": "Normalise amplitudes"}, ["on"], id="normalize"),
        ]
    )


def _charts() -> Component:
    title = html.Div([html.H1(id="name"), html.P(id="facts", className="facts")])
    moves = [
        html.Button(sign, id=name, title=meaning, className="move")
        for name, (sign, meaning, _) in MOVES.items()
    ]
    bar = [
        _field("From", "from"),
        _field("To", "to"),
        *moves,
        html.Button("All", id="all", title="The whole recording"),
        html.P(id="shown", className="caption"),
        html.Button("Export tables", id="export", title="The tables of this range, as a ZIP file"),
    ]
    return html.Main(
        [
            html.Header([title, html.P(NOT_A_DIAGNOSIS, className="badge")]),
            *(_alert(f"{name}-message") for name in ("open", "reference", "export")),
            html.Section(_graph("overview", _OVER_TIME)),
            html.Section(
                [
                    html.Div(bar, className="bar"),
                    _alert("signal-message"),
                    _graph("signal", _OVER_TIME),
                    corrections.bar(),
                ]
            ),
            html.Section(_tabs()),
            html.Ul(id="remarks", className="remarks"),
        ]
    )


def _tabs() -> Component:
    spectra = html.Div([_graph("surface"), _graph("curve")], className="halves")
    contents: dict[str, list[Component]] = {
        "scalogram": [
            _graph("scalogram", _OVER_TIME),
            html.P(id="scalogram-note", className="caption"),
        ],
        "spectrum": [spectra, html.Div(id="bands", className="table")],
        "beats": [
            html.P(id="beats-note", className="caption"),
            html.Div(id="beats", className="table"),
        ],
    }
    tabs = [
        dcc.Tab(
            [_alert(f"{name}-message"), *content],
            label=name.capitalize(),
            value=name,
            id=f"{name}-tab",
        )
        for name, content in contents.items()
    ]
    return dcc.Tabs(tabs, id="tab", value="scalogram", mobile_breakpoint=0)


def _graph(name: str, config: dict[str, Any] | None = None) -> Component:
    settings: Any = {**theme.PLOT_CONFIG, **(config or {})}
    return html.Div(
        dcc.Graph(id=name, figure=BLANK, config=settings, responsive=True),
        className=f"chart {name}",
    )


def _alert(name: str) -> Component:
    return html.P(id=name, className="alert", role="alert")


def _pair(*controls: Component) -> Component:
    return html.Div(list(controls), className="pair")


def _field(label: str, name: str, value: str = "", **rest: Any) -> Component:
    field = dcc.Input(id=name, type="text", value=value, debounce=True, autoComplete="off", **rest)
    return html.Div([html.Label(label, htmlFor=name), field], className="control")


def _menu(
    label: str, name: str, options: Any, value: str, *, searchable: bool = False
) -> Component:
    menu = dcc.Dropdown(options, value, id=name, clearable=False, searchable=searchable)
    return html.Div([html.Label(label, htmlFor=name), menu], className="control")
