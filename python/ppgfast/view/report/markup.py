"""The pieces of the report's HTML. Every plain string that enters one is escaped."""

import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that is HTML already."""

    __slots__ = ()


def joined(parts: Iterable[str]) -> Markup:
    """The parts in a row, with those escaped that are not `Markup`."""
    return Markup("".join(p if isinstance(p, Markup) else html.escape(p) for p in parts))


def tag(name: str, *content: str, **attributes: str) -> Markup:
    """An element. Its class is given as `kind`."""
    pairs = "".join(
        f' {"class" if key == "kind" else key}="{html.escape(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{pairs}>{joined(content)}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> Markup:
    """A table whose rows begin with their names. It may have no headings."""
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in cells))
        for name, *cells in rows
    )
    return tag(
        "div", tag("table", head if headings else "", tag("tbody", *body), kind=kind), kind="table"
    )
