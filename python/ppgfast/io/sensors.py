"""Tables in which a column of text says whose each row is: a sensor's, or a subject's."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Signal
from ppgfast.io.storage import Scratch
from ppgfast.io.timing.rows import OwnRows
from ppgfast.io.timing.stamps import row_blocks

_MOST_LABELS = 64
_KEYS = frozenset(
    {"sensor", "channel", "signal", "stream", "device", "subject", "participant", "patient"}
)
_KEY_ENDINGS = frozenset({"id", "name", "type", "label"})


class Labels:
    """Numbers the words of one column, block after block."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        self.numbers = {word: number for number, word in enumerate(dict.fromkeys(words))}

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
        return len(self.numbers) > 1 and (self.is_key(name) or (has_pulse and has_other))

    def codes(self, cells: Any) -> NDArray[np.float64]:
        """The number of each of Arrow's `cells`, or NaN for an empty one."""
        encoded = cells.dictionary_encode()
        numbers = [self._number(word.strip()) for word in encoded.dictionary.to_pylist()]
        indices = np.asarray(encoded.indices.fill_null(len(numbers)))
        return np.asarray(np.take([*numbers, np.nan], indices), np.float64)

    def _number(self, word: str) -> float:
        if word and (word in self.numbers or len(self.numbers) <= _MOST_LABELS):
            return self.numbers.setdefault(word, len(self.numbers))
        return np.nan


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


def _is_padding(column: Signal) -> bool:
    """Blanks or zeros fill the columns that a sensor has no use for."""
    return not any(np.nan_to_num(column.read(*rows)).any() for rows in row_blocks(0, column.length))
