"""The controls for correcting beats. The list of corrections lives in the browser."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ppgfast.workflows.analyze.edits import Edit

_TOOLS = {"zoom": "Zoom", "reject": "Reject", "restore": "Restore", "add": "Add a beat"}
_HINTS = {
    "zoom": "",
    "reject": "Click a beat, or drag across a span.",
    "restore": "Click a shaded beat, or drag across a span.",
    "add": "Click the peak of the pulse that was missed.",
}


def stores(first: Sequence[Edit]) -> list[Component]:
    """The corrections of the open recording, those of all that were open, and the last drag."""
    return [
        dcc.Store(id="edits"),
        dcc.Store(id="all-edits", data={"given": [list(edit) for edit in first]}),
        dcc.Store(id="dragged"),
    ]


def bar() -> Component:
    """The tools, and the buttons that undo and save."""
    return html.Div(
        [
            dcc.RadioItems(_TOOLS, "zoom", id="tool", inline=True),
            html.P(id="edits-note", className="caption"),
            html.Button("Undo", id="undo", disabled=True),
            html.Button("Save corrections", id="save", disabled=True, title="For analyze --edits"),
        ],
        className="bar corrections",
    )


def as_edits(listed: list[list[Any]] | None) -> tuple[Edit, ...]:
    """The corrections that the page holds."""
    return tuple(Edit(*edit) for edit in listed or ())


def note(tool: str, count: int) -> str:
    """How the tool is used, and how many corrections there are."""
    counted = {0: "", 1: "1 correction."}.get(count, f"{count:,} corrections.")
    return f"{_HINTS[tool]} {counted}".strip()
