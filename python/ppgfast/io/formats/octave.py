"""The text that Octave's `save` writes by default: variables, each under a few lines of header."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.formats.variables import stored_signals
from ppgfast.io.storage import BinaryFile, TemporaryFile
from ppgfast.io.text import decoding

_NUMERIC = re.compile(r"(global )?((float|u?int\d+) )?(scalar|matrix)")
_SKIPPED = re.compile(r"(global )?((sq_|null_)?string|null_matrix|bool( matrix)?)")
_FLOAT = np.dtype(np.float64)


def read_octave(file: BinaryFile, progress: Progress) -> Contents:
    """The numbers and matrices, also within plain structures."""
    values = TemporaryFile(file.name)
    signals: list[Signal] = []
    around: list[tuple[str, int]] = []  # the open structures, with how many fields are to come
    for fields, offset, count in _variables(file, progress, values):
        while around and not around[-1][1]:
            around.pop()
        if around:
            around[-1] = (around[-1][0], around[-1][1] - 1)
        path, kind = (*(name for name, _ in around), fields["name"]), fields.get("type", "")
        if kind == "scalar struct":
            around.append((fields["name"], int(fields["length"])))
        elif _NUMERIC.fullmatch(kind):
            # With `ndims`, the sizes come first, and the values run down the columns.
            axes = int(fields.get("ndims", 0))
            sizes = values.values(offset, axes, _FLOAT).astype(int).tolist()
            shape = sizes or [int(fields.get("rows", 1)), int(fields.get("columns", 1))]
            if math.prod(shape) != count - axes:
                raise FormatError(f"{file.name} is damaged or cut short in {'.'.join(path)}.")
            first = offset + axes * _FLOAT.itemsize
            signals += stored_signals(path, values, first, shape, _FLOAT, fortran=bool(axes))
        elif not _SKIPPED.fullmatch(kind):
            raise FormatError(
                f"{file.name} is Octave's text, with a variable of the type {kind!r}. "
                "Save it in Octave with save -v7."
            )
        limits.check_columns(len(signals), file.name)
    return Contents(signals)


def _variables(
    file: BinaryFile, progress: Progress, into: TemporaryFile
) -> Iterator[tuple[dict[str, str], int, int]]:
    """The header of each variable, with the offset and the count of its numbers in `into`."""
    fields: dict[str, str] = {}
    offset = 0
    for piece in _whole_words(file, progress):
        parts = re.split(rb"(?m)^# (\w+): (.*)\n", piece)
        for at in range(0, len(parts), 3):
            if _NUMERIC.fullmatch(fields.get("type", "")):
                words = parts[at].replace(b"NA", b"NaN").split()
                into.append(np.array(words, _FLOAT).tobytes())
            if at + 1 < len(parts):
                if parts[at + 1] == b"name" and fields:
                    yield fields, offset, (into.size - offset) // _FLOAT.itemsize
                    fields, offset = {}, into.size
                fields[parts[at + 1].decode()] = parts[at + 2].decode(errors="replace").strip()
    yield fields, offset, (into.size - offset) // _FLOAT.itemsize


def _whole_words(file: BinaryFile, progress: Progress) -> Iterator[bytes]:
    """The text cut between lines, or between the numbers of a long row."""
    rest = b""
    for piece in decoding.pieces(file, progress):
        text = rest + piece
        end = text.rfind(b"\n") + 1
        if not text.startswith(b"#", end):
            end = max(end, text.rfind(b" "))
        if len(text) - end > limits.LINE_BYTES:
            raise decoding.line_too_long(file.name)
        yield text[:end]
        rest = text[end:]
    yield rest
