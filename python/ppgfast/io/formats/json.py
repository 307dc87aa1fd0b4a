"""JSON and JSON Lines. Python's decoder takes a long array in pieces, so memory does not grow."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.contents import Contents
from ppgfast.io.formats.tables import Rows
from ppgfast.io.formats.variables import Path, constant, empty, label_matrices
from ppgfast.io.storage import BinaryFile, Scratch
from ppgfast.io.text import cells, decoding
from ppgfast.io.text.read import read_text

_DECODER = json.JSONDecoder()
_SPACE = re.compile(r"\s*")
# A serial monitor's flat objects with other lines among them, or a table under a line of JSON.
_BEGINS_AS_TEXT = re.compile(rb"\s*\{(?:[^\[{\n]*\}\s*\n|.*\}\s*\n\s*[^\s\[{\]}])")
_DEEPEST = 32
# An item of an array is a row of a table if it is this short, and is not one of a few subjects or
# channels, whose lists are longer than this and who have no time.
_ROW_CHARACTERS, _ROW_VALUES = 1 << 15, 16
_LABEL_KEYS = ("name", "label", "channel", "sensor", "type")


class _Text:
    """A window that moves over the text, and always holds a mebibyte of what is to come."""

    def __init__(self, file: BinaryFile, progress: Progress) -> None:
        self._pieces = codecs.iterdecode(decoding.pieces(file, progress), "utf-8", "replace")
        self.window, self.at, self.is_last = "", 0, False

    def peek(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while True:
            self.at = _SPACE.match(self.window, self.at).end()  # type: ignore[union-attr]
            if self.is_last or len(self.window) - self.at >= limits.LINE_BYTES:
                return self.window[self.at : self.at + 1]
            piece = next(self._pieces, None)
            self.window, self.at = self.window[self.at :] + (piece or ""), 0
            self.is_last = piece is None

    def skip(self, mark: str) -> bool:
        """Pass `mark` if it comes next."""
        found = self.peek() == mark
        self.at += found
        return found

    def expect(self, mark: str) -> None:
        if not self.skip(mark):
            raise ValueError(f"{mark!r} is missing before {self.window[self.at :][:20]!r}")

    def value(self) -> Any:
        self.peek()
        value, self.at = _DECODER.raw_decode(self.window, self.at)
        return value

    def preview(self) -> Any:
        """The next value, without passing it, or None if it is long."""
        self.peek()
        with suppress(ValueError):
            return _DECODER.raw_decode(self.window[self.at : self.at + _ROW_CHARACTERS])[0]
        return None

    def batches(self, brackets: str, last_of_item: str) -> Iterator[Any]:
        """The rest of an array or an object, as many shorter ones, and then its closing bracket."""
        opening, closing = brackets[0], brackets[1]
        while not self.skip(closing):
            self.skip(",")
            self.peek()
            rest = self.window[self.at :]
            with suppress(ValueError):  # it ends within the window
                batch, end = _DECODER.raw_decode(opening + rest)
                self.at += end - 2
                yield batch
                continue
            yield self._some_items(rest, brackets, last_of_item)

    def _some_items(self, rest: str, brackets: str, last_of_item: str) -> Any:
        ends = [
            found.end() - 1
            for found in re.finditer(rf"{last_of_item}\s*,", rest[-_ROW_CHARACTERS:])
        ]
        for end in ends[::-1][:_ROW_VALUES]:  # a comma may lie within an item
            cut = end + max(0, len(rest) - _ROW_CHARACTERS)
            with suppress(ValueError):
                batch = json.loads(brackets[0] + rest[:cut] + brackets[1])
                self.at += cut
                return batch
        if brackets == "{}" or self.is_last:
            return json.loads(brackets[0] + rest)  # to raise the decoder's own error
        return [self.value()]


class _Walker:
    """Gathers the numbers of a document under the keys that lead to them."""

    def __init__(self, text: _Text, source: str) -> None:
        self._text, self._source, self._scratch = text, source, Scratch()
        self.contents = Contents([])

    def document(self) -> None:
        """One value, or one on each line."""
        text = self._text
        text.peek()
        if re.match(r".*[\]}]\s*\n\s*[\[{]", text.window[text.at :]) and _is_row(text.preview()):
            self._lines()
        else:
            self._value(())
            if text.peek():
                raise ValueError(f"more follows its end: {text.window[text.at :][:20]!r}")

    def _value(self, path: Path) -> None:
        if len(path) > _DEEPEST:
            raise ValueError("it is nested too deeply")
        if self._text.skip("{"):
            self._object(path)
        elif self._text.skip("["):
            self._array(path)
        else:
            self._setting(path, self._text.value())
        limits.check_columns(len(self.contents.signals), self._source)

    def _object(self, path: Path) -> None:
        text = self._text
        text.peek()
        if re.match(r'"\d[^"]*"\s*:\s*(?:[-\d]|null)', text.window[text.at : text.at + 80]):
            self._series(path)
            return
        while not text.skip("}"):
            text.skip(",")
            key = str(text.value())
            text.expect(":")
            self._value((*path, key))

    def _series(self, path: Path) -> None:
        """A column as pandas writes it, with the index for its keys."""
        values, index = self._rows(path), self._rows((*path[:-1], "index"))
        for batch in self._text.batches("{}", ""):
            values.add(_as_arrow(list(batch.values())))
            index.add(pa.array(list(batch)))
        self._take(values)
        if not any(one.path == (*path[:-1], "index") for one in self.contents.signals):
            self._take(index)

    def _array(self, path: Path) -> None:
        text = self._text
        opening = text.peek()
        if opening in "{[" and not _is_row(text.preview()):
            self._items(path, is_matrix=opening == "[")
            return
        rows = self._rows(path)
        for batch in text.batches("[]", {"{": r"\}", "[": r"\]"}.get(opening, "")):
            if not rows.length and opening == '"' and len(batch) <= limits.COLUMNS:
                self.contents.settings[".".join(path)] = np.array(batch, object).astype(str)
            rows.add(_as_arrow(batch))
        self._take(rows)
        if not rows.length and path:
            self.contents.signals.append(empty(path))

    def _items(self, path: Path, *, is_matrix: bool) -> None:
        """Subjects or channels, which go by their number unless they have a name."""
        signals, count = self.contents.signals, 0
        first = len(signals)
        while not self._text.skip("]"):
            self._text.skip(",")
            own, before = (*path, str(count)), len(signals)
            self._value(own)
            labels = (self.contents.settings.get(".".join((*own, key))) for key in _LABEL_KEYS)
            if label := next(
                (str(one.flat[0]) for one in labels if one is not None and one.size), None
            ):
                for signal in signals[before:]:
                    signal.nesting = (*path, label, *signal.path[len(own) :])
                    signal.name = ".".join(signal.nesting)
            count += 1
        if (
            is_matrix
            and len(signals) - first == count
            and len({one.length for one in signals[first:]}) == 1
        ):
            for signal in signals[first:]:
                signal.matrix = ".".join(path)

    def _lines(self) -> None:
        text, rows = self._text, self._rows(())
        first, second = map(
            json.loads, re.split(r"\s*\n\s*", text.window[text.at :], maxsplit=2)[:2]
        )
        keys = first if isinstance(first, dict) else ()
        has_settings = any(names.rate_subject(key) is not None or "start" in key for key in keys)
        if has_settings and first.keys().isdisjoint(second):
            self._value(())
        while text.peek():
            end = len(text.window) if text.is_last else text.window.rfind("\n") + 1
            if end <= text.at:
                raise decoding.line_too_long(self._source)
            lines = [line for line in text.window[text.at : end].split("\n") if line.strip()]
            if text.is_last and not lines[-1].rstrip().endswith(("}", "]")):
                self.contents.assumptions.append(
                    "The file ends in the middle of a row, which was left out."
                )
                lines.pop()
            rows.add(_as_arrow(json.loads(f"[{','.join(lines)}]")))
            text.at = end
        self._take(rows)
        self.contents.is_table = True

    def _setting(self, path: Path, value: object) -> None:
        if isinstance(value, str) and path:
            if len(self.contents.settings) < limits.COLUMNS:
                self.contents.settings[".".join(path)] = np.array([value])
            with suppress(ValueError):
                if (
                    "start" in names.words(path[-1])
                    and ":" in value
                    and not any(map(str.isdecimal, path))
                ):
                    self.contents.start = self.contents.start or datetime.fromisoformat(value)
        if path and (isinstance(value, str) or type(value) in (int, float)):
            with suppress(ValueError, OverflowError):
                self.contents.signals.append(
                    constant(path, float(str(value).lower().removesuffix("hz")))
                )

    def _rows(self, path: Path) -> Rows:
        return Rows(self._source, self._scratch, path)

    def _take(self, rows: Rows) -> None:
        self.contents.signals += rows.signals()
        self.contents.timezone = self.contents.timezone or rows.timezone


def read_json(file: BinaryFile, progress: Progress) -> Contents:
    """The arrays of numbers and of rows, under names such as `data.ppg`."""
    walker = _Walker(_Text(file, progress), file.name)
    try:
        walker.document()
    except ValueError as error:
        is_text = _BEGINS_AS_TEXT.match(file.rewound().read(_ROW_CHARACTERS))
        if isinstance(error, FormatError) or not is_text:
            raise
        return read_text(file, progress)
    label_matrices(walker.contents)
    return walker.contents


def _is_row(item: Any) -> bool:
    if isinstance(item, list):
        return len(item) <= _ROW_VALUES and not any(isinstance(one, list | dict) for one in item)
    if not isinstance(item, dict):
        return False
    timed = any(
        names.is_time(key) and not isinstance(value, list) and "start" not in key.lower()
        for key, value in item.items()
    )
    return timed or all(_is_row(one) for one in item.values() if isinstance(one, list | dict))


def _as_arrow(items: list[Any]) -> pa.Array:
    try:
        return pa.array(items)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):
        return pa.array(list(map(_uniform, items)))


def _uniform(item: Any) -> Any:
    """Numbers that do not fit one type, or have "NaN" among them, become floats."""
    if isinstance(item, dict):
        return {key: _uniform(value) for key, value in item.items()}
    if isinstance(item, list):
        return list(map(_uniform, item))
    if isinstance(item, str) and (cells.is_missing(item) or item.casefold() == "nan"):
        return None
    return float(item) if isinstance(item, int) else item
