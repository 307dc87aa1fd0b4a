"""Tables in which a column says whose each row is: a sensor's, or a subject's."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.storage import Scratch
from ppgfast.io.timing.rows import OwnRows
from ppgfast.io.timing.stamps import row_blocks

_MOST_LABELS, _MOST_NUMBERED_SENSORS = 64, 8
_OWNERS = frozenset({"device", "subject", "participant", "patient"})
_KEYS = _OWNERS | {"sensor", "channel", "stream"}
# These may head anything, so their values part the rows only if they take turns.
_VAGUE_KEYS = frozenset({"type", "signal", "tag", "source", "name", "variable", "id"})
# Sensors take turns if at least this share of the rows has another than the row before.
_TURNS = 0.2
_KEY_ENDINGS = frozenset({"id", "name", "type", "label"})


class Labels:
    """Numbers the words of one column, block after block."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        self.numbers: dict[str, int] = {}  # by the first spelling of each
        self._rows = self._labelled_rows = 0
        self._spellings: dict[tuple[str, ...], str] = {}
        self._take_turns = _take_turns(np.array([self._number(word) for word in words]))

    @staticmethod
    def is_key(name: str) -> bool:
        """Whether a column of this name tells sensors or subjects apart."""
        rest = set(names.words(name)) - _KEY_ENDINGS
        return len(rest) == 1 and rest <= _KEYS

    def name_sensors(self, name: str) -> bool:
        """Whether the words, in a column called `name`, part the rows into several signals."""
        has_pulse = any(
            names.kind((word,)) in names.PULSE_KINDS for word in self.numbers if len(word) < 24
        )
        has_other = sum(names.kind((word,)) is not None for word in self.numbers) > 1
        is_key = self.is_key(name) or (name.casefold() in _VAGUE_KEYS and self._take_turns)
        are_remarks = 2 * self._labelled_rows < self._rows and len(self.numbers) <= _MOST_LABELS
        return len(self.numbers) > 1 and not are_remarks and (is_key or (has_pulse and has_other))

    def codes(self, cells: Any) -> NDArray[np.float64]:
        """The number of each of Arrow's `cells`, or NaN for an empty one."""
        encoded = cells.dictionary_encode()
        numbers = [self._number(word.strip()) for word in encoded.dictionary.to_pylist()]
        indices = np.asarray(encoded.indices.fill_null(len(numbers)))
        codes = np.asarray(np.take([*numbers, np.nan], indices), np.float64)
        self._take_turns |= _take_turns(codes)
        self._rows += codes.size
        self._labelled_rows += int(np.count_nonzero(~np.isnan(codes)))
        return codes

    def _number(self, word: str) -> float:
        """`PPG`, `ppg` and `PPG.` are one label."""
        key = tuple(re.findall(r"\w+", unicodedata.normalize("NFKC", word).casefold()))
        if not key or (key not in self._spellings and len(self.numbers) > _MOST_LABELS):
            return np.nan
        return self.numbers.setdefault(self._spellings.setdefault(key, word), len(self.numbers))


def split_by_sensor(
    columns: Sequence[Signal], codes: Signal, labels: Labels, scratch: Scratch
) -> list[Signal]:
    """The columns of each label's rows, as a group, without those that it leaves blank."""
    if len(labels.numbers) > _MOST_LABELS:
        raise FormatError(
            f"The column {codes.name!r} names more than {_MOST_LABELS} sensors or subjects, "
            "which is the limit. Save the rows of the one that you need."
        )
    signals = []
    for label, number in labels.numbers.items():
        rows = OwnRows(lambda start, stop, n=number: codes.read(start, stop) == n, b"", scratch)  # type: ignore[misc]
        for column in map(rows.of, columns):
            if not _is_padding(column):
                column.nesting = (*codes.group, label, *column.path[len(codes.group) :])
                column.name = ".".join(column.nesting)
                signals.append(column)
    return signals


def split_by_number(table: Contents) -> None:
    """Part the rows of a table in which subjects or sensors go by a number."""
    for key in table.signals:
        if numbers := _numbers_of_sensors(key, table.signals):
            labels = Labels()
            labels.numbers = {f"{key.name} {number}": number for number in numbers}
            columns = [one for one in table.signals if one.length == key.length and one is not key]
            settings = [one for one in table.signals if one.length != key.length]
            table.signals = split_by_sensor(columns, key, labels, Scratch()) + settings
            table.is_table = False
            return


def _numbers_of_sensors(key: Signal, columns: Sequence[Signal]) -> list[int]:
    """The values of a column that parts the rows. One called `sensor` may as well be the wave."""
    is_numbered = any(map(str.isdecimal, key.name))  # as `channel 1` and `subject2` are
    if is_numbered or not key.length or not (Labels.is_key(key.name) or key.name == "type"):
        return []
    rest = [one for one in columns if one is not key and not names.is_time(one.name)]
    most = _MOST_LABELS
    if _OWNERS.isdisjoint(names.words(key.name)):
        has_ppg = any(one.kind in names.PULSE_KINDS for one in rest)
        most = 0 if has_ppg or not _take_turns(key.head()) else _MOST_NUMBERED_SENSORS
    seen = _values_of(key) if most and rest else set()
    are_labels = 1 < len(seen) <= most and all(map(float.is_integer, seen))
    return sorted(map(int, seen)) if are_labels else []


def _values_of(column: Signal) -> set[float]:
    """Its distinct values, or some of them if there are too many for labels."""
    seen: set[float] = set()
    for rows in row_blocks(0, column.length):
        values = column.read(*rows)
        seen.update(np.unique(values[~np.isnan(values)]).tolist())
        if len(seen) > _MOST_LABELS:
            break
    return seen


def _take_turns(values: NDArray[Any]) -> bool:
    """Whether a few values follow each other in quick succession."""
    values = values[~np.isnan(values)]
    few = len(set(values[: 16 * _MOST_LABELS].tolist())) <= min(_MOST_LABELS, values.size // 8)
    return few and values.size > 1 and bool(np.mean(values[1:] != values[:-1]) >= _TURNS)


def _is_padding(column: Signal) -> bool:
    """Blanks or zeros fill the columns that a sensor has no use for."""
    return not any(np.nan_to_num(column.read(*rows)).any() for rows in row_blocks(0, column.length))
