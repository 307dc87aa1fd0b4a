"""The two layouts in which pandas stores a table in HDF5: "fixed" and "table".

Some names in them are pickled. They are picked out of the pickle, which is never run.
"""

import pickletools
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from ppgfast.io.contents import Signal

_SECONDS_PER_TICK = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

Copy = Callable[[Any, str | None], list[Signal]]
"""Gives a signal for each column of a dataset, or of one field of it."""


def columns_of(group: Any, copy: Copy) -> tuple[list[Signal], tzinfo | None]:
    """The index and the columns of the table in `group`, and the zone of the index."""
    attributes = group.attrs
    if "table" in group:
        table, info = group["table"], _texts(attributes.get("info"))
        zone = _after(info, "tz", is_wanted=lambda text: "/" in text or text == "UTC")
        kind, name = _text(table.attrs.get("index_kind")), _after(info, "index_name")
        columns = _named(copy(table, "index"), [name or "index"], kind, zone)
        for field in table.dtype.names[1:]:
            labels, kind = (table.attrs.get(f"{field}_{key}") for key in ("kind", "dtype"))
            columns += _named(copy(table, field), _texts(labels), _text(kind), None)
        return columns, _zone(zone)

    is_frame = "axis1" in group
    index = group["axis1" if is_frame else "index"]
    zone = (
        next((text for text in _texts(index.attrs.get("tz")) if "/" in text), "UTC")
        if "tz" in index.attrs
        else None
    )
    labels = _texts(index.attrs.get("name")) or ["index"]
    columns = _named(copy(index, None), labels, _text(index.attrs.get("kind")), zone)
    if not is_frame:
        return columns + _named(
            copy(group["values"], None), _texts(attributes.get("name")) or ["ppg"], "", None
        ), _zone(zone)
    for block in range(int(attributes["nblocks"])):
        values, labels = group[f"block{block}_values"], group[f"block{block}_items"][()]
        kind = _text(values.attrs.get("value_type"))
        own_zone = "UTC" if "tz" in values.attrs else None
        columns += _named(copy(values, None), list(map(_text, labels)), kind, own_zone)
    return columns, _zone(zone)


def _named(columns: list[Signal], labels: list[str], kind: str, zone: str | None) -> list[Signal]:
    labels = labels if len(labels) == len(columns) else [str(at) for at in range(len(columns))]
    renamed = [
        replace(one, name=label, nesting=(), matrix=None)
        for one, label in zip(columns, labels, strict=True)
    ]
    if not (stamped := re.match(r"(datetime|timedelta)64(?:\[(\w+))?", kind)):
        return renamed
    origin = (
        datetime(1970, 1, 1, tzinfo=UTC if zone else None) if stamped[1] == "datetime" else None
    )
    tick_s = _SECONDS_PER_TICK[stamped[2] or "ns"]
    return [replace(one.scaled(tick_s), is_clock=True, origin=origin) for one in renamed]


def _text(value: object) -> str:
    return (
        value.decode(errors="replace")
        if isinstance(value, bytes)
        else ""
        if value is None
        else str(value)
    )


def _texts(value: object) -> list[str]:
    """The strings within a pickle, or the value itself if it is none."""
    if isinstance(value, bytes) and value.endswith(b"."):
        with suppress(ValueError):
            operations = pickletools.genops(bytes(value))
            return [str(text) for code, text, _ in operations if "UNICODE" in code.name]
    return [_text(value)] if isinstance(value, str | bytes) else []


def _after(
    texts: list[str], key: str, is_wanted: Callable[[str], bool] | None = None
) -> str | None:
    if key not in texts:
        return None
    following = texts[texts.index(key) + 1 :]
    return next(filter(is_wanted, following), "UTC") if is_wanted else next(iter(following), None)


def _zone(name: str | None) -> tzinfo | None:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name) if name else None
    return None
