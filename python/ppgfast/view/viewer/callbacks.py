"""What the page does when a control changes. Its state lives in the browser, tab by tab."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath
from typing import Any

from dash import (
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    html,
    no_update,
    set_props,
)
from dash.dcc.express import send_bytes, send_string
from dash.exceptions import PreventUpdate

from ppgfast._base.errors import ArgumentError, PpgfastError
from ppgfast.view.charts.timeline import length_text
from ppgfast.view.figures import spectrum as spectrum_figures
from ppgfast.view.viewer import corrections, tables
from ppgfast.view.viewer.layout import BLANK, DEFAULT_BANDS, MOVES
from ppgfast.view.viewer.settings import Band, Denoiser, typed_number
from ppgfast.view.viewer.shelf import Choice, Shelf
from ppgfast.view.viewer.study import Span, Study
from ppgfast.workflows.analyze.edits import edits_text

# The library's messages name its arguments and the commands' flags. The page has fields instead.
_FIELDS = {"--fs": "the field Sampling rate", "--channel": "the field Channel"}
_DENOISER = ("wavelet", "level", "rule")
_BAND = ("unit", "low", "high")


def connect(app: Dash, shelf: Shelf) -> None:
    """Register every callback of the page."""

    def on(function: Callable[..., Any], output: Any, *inputs: Any, **options: Any) -> None:
        # Given by keyword, a list among the inputs reaches the function as one argument.
        app.callback(output=output, inputs=list(inputs), **options)(partial(function, shelf))

    def values(names: Sequence[str], kind: type[Any] = Input) -> list[Any]:
        return [kind(name, "value") for name in names]

    def outputs(*places: str) -> list[Output]:
        return [Output(name, part) for name, part in (place.split(".") for place in places)]

    span, choice = Input("span", "data"), State("choice", "data")
    edits = State("edits", "data")
    tab, band = Input("tab", "value"), values(_BAND)
    zoom = ClientsideFunction("viewer", "zoom")
    drags = [Input(name, "relayoutData") for name in ("overview", "signal", "scalogram")]
    tool = State("tool", "value")
    app.clientside_callback(zoom, Output("zoom", "data"), *drags, tool, prevent_initial_call=True)
    # In the browser, so that no click is lost while the server draws the last one.
    app.clientside_callback(
        ClientsideFunction("viewer", "correct"),
        outputs("edits.data", "all-edits.data"),
        [Input("choice", "data"), Input("signal", "clickData"), Input("dragged", "data")],
        Input("undo", "n_clicks"),
        [tool, State("all-edits", "data")],
    )
    buttons = outputs("edits-note.children", "undo.disabled", "save.disabled")
    on(_count_edits, buttons, Input("tool", "value"), Input("edits", "data"))
    saving = Input("save", "n_clicks"), choice, edits
    on(_save_edits, Output("download-edits", "data"), *saving, prevent_initial_call=True)

    for prefix, function in (("", _open), ("reference-", _open_reference)):
        fields = values([f"{prefix}fs", f"{prefix}channel"])
        on(function, Output(f"{prefix}choice", "data"), Input(f"{prefix}file", "data"), *fields)
    on(
        _draw_signal,
        outputs("signal.figure", "span.data", "shown.children", "from.value", "to.value"),
        Input("choice", "data"),
        Input("edits", "data"),
        Input("zoom", "data"),
        values(["from", "to"]),
        values(_DENOISER),
        [Input(name, "n_clicks") for name in (*MOVES, "all")],
        State("span", "data"),
    )
    on(_draw_overview, Output("overview", "figure"), span, choice, edits)
    on(_reset_band, outputs("low.value", "high.value"), Input("unit", "value"))
    scalogram = outputs("scalogram.figure", "scalogram-note.children")
    on(_draw_scalogram, scalogram, tab, band, [span, choice, edits])
    spectra = outputs("surface.figure", "curve.figure", "bands.children")
    how, reference = values(["along", "normalize"]), Input("reference-choice", "data")
    on(_draw_spectrum, spectra, tab, band, how, reference, [span, choice, edits])
    on(_list_beats, outputs("beats.children", "beats-note.children"), tab, [span, choice, edits])
    on(
        _export,
        Output("download", "data"),
        Input("export", "n_clicks"),
        values(_DENOISER, State),
        [State("span", "data"), choice, edits],
        running=[(Output("export", "disabled"), True, False)],
        prevent_initial_call=True,
    )


@contextmanager
def _telling(place: str) -> Iterator[None]:
    """End the block at an error of the library, and show it; clear the place if there is none."""
    words = ""
    try:
        yield
    except PpgfastError as error:
        words = str(error)
        for flag, field in _FIELDS.items():
            words = words.replace(f"example {flag} ", "example ").replace(flag, field)
    set_props(f"{place}-message", {"children": words})


def _chosen(token: str, fs: str | None, channel: str | None) -> Choice:
    return Choice(token, typed_number(fs, "The sampling rate"), channel or None)


def _showing(shelf: Shelf, shown: Sequence[Any]) -> tuple[Study, Span]:
    span, choice, edits = shown
    if span is None:
        raise PreventUpdate
    study = shelf.study(Choice(*choice), corrections.as_edits(edits))
    return study, study.fitted(*span)


def _open(shelf: Shelf, token: str, fs: str | None, channel: str | None) -> Any:
    """Open the chosen file. If that fails, the page keeps the recording that it has."""
    with _telling("open"):
        choice = _chosen(token, fs, channel)
        study = shelf.study(choice)
        recording, summary = study.recording, study.analysis.summary
        remarks = [summary["reason"], *summary["assumptions"], *summary["notes"]]
        set_props("name", {"children": recording.name})
        set_props("facts", {"children": tables.facts(summary)})
        set_props("remarks", {"children": [html.Li(remark) for remark in remarks if remark]})
        set_props("channels", {"children": [html.Option(value=n) for n in recording.channels]})
        set_props("fs", {"placeholder": f"{recording.fs:g}"})
        set_props("channel", {"placeholder": recording.roles["ppg"]})
        return choice
    return no_update


def _open_reference(shelf: Shelf, token: str | None, fs: str | None, channel: str | None) -> Any:
    if token is None:
        raise PreventUpdate
    with _telling("reference"):
        choice = _chosen(token, fs, channel)
        recording = shelf.recording(choice)
        set_props("reference-fs", {"placeholder": f"{recording.fs:g}"})
        set_props("reference-channel", {"placeholder": recording.roles["ppg"]})
        set_props("tab", {"value": "spectrum"})
        return choice
    return None


def _draw_signal(
    shelf: Shelf,
    choice: list[Any] | None,
    edits: list[list[Any]] | None,
    zoom: dict[str, Any] | None,
    typed: list[str],
    denoiser: list[Any],
    _clicks: list[int | None],
    before: list[float] | None,
) -> Any:
    """Move to the stretch that was asked for, and draw it. One round trip does both."""
    if choice is None:
        raise PreventUpdate
    study = span = figure = None
    with _telling("signal"):
        study = shelf.study(Choice(*choice), corrections.as_edits(edits))
        if before is None or "choice" in ctx.triggered_prop_ids.values():
            span = study.opening()
        else:
            span = _moved(study, study.fitted(*before), zoom, typed)
        figure = study.signal(span, Denoiser.from_fields(*denoiser))
    if study is None or span is None:
        return [no_update] * 5
    words = f"{length_text(span.end_s - span.start_s)}, {len(study.beats(span)):,} beats"
    if not study.is_detailed(span):
        words += f". Denoised up to {study.longest_detail}"
    moved = no_update if set(ctx.triggered_prop_ids.values()) <= set(_DENOISER) and before else span
    return [figure or study.signal(span, None), moved, words, *map(study.times.text, span)]


def _moved(study: Study, span: Span, zoom: dict[str, Any] | None, typed: list[str]) -> Span:
    cause, duration_s = ctx.triggered_id, study.recording.duration_s
    length_s = span.end_s - span.start_s
    if cause in MOVES:
        return study.fitted(*(span.start_s + share * length_s for share in MOVES[cause][2]))
    if cause == "all":
        return Span(0, duration_s)
    if cause == "zoom" and zoom:
        return study.fitted(*sorted(zoom["range"] or (0, duration_s)))
    if cause not in ("from", "to"):
        return span
    start_s = study.times.seconds(typed[0]) if typed[0] else 0.0
    end_s = study.times.seconds(typed[1]) if typed[1] else duration_s
    if start_s >= duration_s or end_s <= 0:
        raise ArgumentError(
            f"The recording runs from {study.times.text(0)} to {study.times.text(duration_s)}. "
            "Type a range that reaches into it."
        )
    if start_s >= end_s:  # the other end follows, so that either may be typed first
        start_s, end_s = (
            (start_s, start_s + length_s) if cause == "from" else (end_s - length_s, end_s)
        )
    return study.fitted(max(start_s, 0), min(end_s, duration_s))


def _count_edits(_shelf: Shelf, tool: str, edits: list[list[Any]] | None) -> list[Any]:
    return [corrections.note(tool, len(edits or ())), not edits, not edits]


def _save_edits(shelf: Shelf, _clicks: int, choice: list[Any], edits: list[list[Any]]) -> Any:
    with _telling("export"):
        recording = shelf.recording(Choice(*choice))
        text = edits_text(corrections.as_edits(edits), recording)
        return send_string(text, f"{PurePath(recording.name).stem}-edits.csv")
    return no_update


def _draw_overview(shelf: Shelf, *shown: Any) -> Any:
    study, span = _showing(shelf, shown)
    return study.overview(span)


def _reset_band(_shelf: Shelf, unit: str) -> list[str]:
    return [f"{limit:g}" for limit in DEFAULT_BANDS[unit]]


def _draw_scalogram(shelf: Shelf, tab: str, band: list[Any], shown: list[Any]) -> Any:
    if tab != "scalogram":
        raise PreventUpdate
    with _telling("scalogram"):
        study, span = _showing(shelf, shown)
        note = f"The overview's band. Zoom in to {study.longest_detail} or less for your own."
        return study.scalogram(span, Band.from_fields(*band)), "" if study.is_detailed(
            span
        ) else note
    return BLANK, ""


def _draw_spectrum(
    shelf: Shelf,
    tab: str,
    band: list[Any],
    how: list[Any],
    reference: list[Any] | None,
    shown: list[Any],
) -> Any:
    if tab != "spectrum":
        raise PreventUpdate
    (along, normalize), surface, curve, bands = how, BLANK, BLANK, None
    with _telling("spectrum"):
        study, span = _showing(shelf, shown)
        spectrum = study.spectrum(span, Band.from_fields(*band), along)
        surface = _fitted(spectrum_figures.surface_figure(spectrum))
        curve = _fitted(spectrum_figures.curve_figure(spectrum))
        if reference is not None:
            theirs = shelf.reference(Choice(*reference), spectrum)
            comparison = spectrum.compare(theirs, normalize=bool(normalize))
            name = shelf.recording(Choice(*reference)).name
            figure = spectrum_figures.comparison_figure(
                comparison, name="Range", reference_name=name
            )
            curve, bands = _fitted(figure), tables.bands(comparison)
    return surface, curve, bands


def _fitted(figure: Any) -> Any:
    """A figure that fills half the page's width, and stays turned as the user left it."""
    layout = {"height": None, "title_font_size": 13, "legend_y": 0.9, "margin_t": 40}
    scene = {"uirevision": "kept", "aspectratio": {"x": 1.15, "y": 0.95, "z": 0.75}}
    return figure.update_layout(**layout, scene=scene)


def _list_beats(shelf: Shelf, tab: str, shown: list[Any]) -> Any:
    if tab != "beats":
        raise PreventUpdate
    with _telling("beats"):
        study, span = _showing(shelf, shown)
        beats = study.beats(span)
        return tables.beats(beats, study.times), tables.beats_note(beats)
    return None, ""


def _export(shelf: Shelf, _clicks: int, denoiser: list[Any], shown: list[Any]) -> Any:
    with _telling("export"):
        study, span = _showing(shelf, shown)
        name = f"{PurePath(study.recording.name).stem}-{span.start_s:.0f}-{span.end_s:.0f}s.zip"
        return send_bytes(partial(study.export, span, Denoiser.from_fields(*denoiser)), name)
    return no_update
