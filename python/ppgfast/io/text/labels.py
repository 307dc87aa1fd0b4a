"""Labels and units that are repeated on every line, which are stripped to leave a plain table.

Serial monitors write `red=512, ir=730`, `R[512] IR[730]` or flat JSON,
and MATLAB's timetables write `0.008 sec`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ppgfast.io.text import cells
from ppgfast.io.text.layout import find_delimiter

_WORD = r"[A-Za-z_][A-Za-z0-9_]{0,30}"
_LABEL = re.compile(rf"(?<![\w.:])({_WORD}(?: {_WORD}){{0,2}})\"? ?[:=\[] ?(?=[-+.]?\d)", re.A)
_ARRIVAL = re.compile(r"(\d[\d:.]{7,15}) -> ", re.A)  # as Arduino's monitor stamps a line
_UNIT = re.compile(r"(?<=\d) ?(sec|[mun]?s|[mu]?V|[nu]A|a\.u\.|%)(?![\w.])", re.A)
_JUDGED_LINES, _FEWEST_LINES, _LONGEST_LINE = 200, 8, 500
_COMMON_SHARE = 0.8


@dataclass(frozen=True)
class Stripper:
    """Rewrites the lines that carry the usual labels or units, and leaves the others."""

    pattern: re.Pattern[bytes]
    replacement: bytes
    example: str  # a line as it was written
    labels: tuple[str, ...]

    def strip(self, text: bytes) -> bytes:
        """`text`, which is whole lines, as a plain table."""
        return self.pattern.sub(self.replacement, text)

    def rename(self, names: list[str], delimiter: str) -> list[str]:
        """The names of the columns, with what was stripped from their cells."""
        if self.labels:
            return [*names[: -len(self.labels)], *self.labels][-len(names) :]
        marked = _UNIT.sub(lambda unit: f"[{unit[1]}]", self.example)
        units = [re.search(r"\[.*\]$", cell) for cell in cells.split(marked, delimiter)]
        units += [None] * len(names)
        return [
            f"{name} {unit[0]}" if unit else name for name, unit in zip(names, units, strict=False)
        ]


def find_stripper(lines: Sequence[str]) -> Stripper | None:
    """The stripper for a file that begins with `lines`, if it needs one."""
    body = [line for line in lines[: 10 * _JUDGED_LINES] if 0 < len(line) < _LONGEST_LINE]
    body = [line for line in body if not cells.is_comment(line)][-_JUDGED_LINES:]
    if len(body) < _FEWEST_LINES:
        return None
    for pattern in (_LABEL, _UNIT):
        found = [tuple(pattern.findall(line)) for line in body]
        ((usual, count),) = Counter(found).most_common(1)
        if usual and count >= _COMMON_SHARE * len(body):
            example = body[found.index(usual)]
            if pattern is _LABEL:
                return _for_labels(usual, example)
            spelled = "|".join(map(re.escape, sorted(set(usual))))
            return Stripper(
                re.compile(rf"(?<=\d) ?(?:{spelled})(?![\w.])".encode()), b"", example, ()
            )
    return _for_arrivals(body)


def _for_arrivals(body: Sequence[str]) -> Stripper | None:
    """The arrow becomes whatever parts the values after it, so that `1,2` can be two of them."""
    printed = [line[found.end() :] for line in body if (found := _ARRIVAL.match(line))]
    if len(printed) < _COMMON_SHARE * len(body):
        return None
    mark = find_delimiter(printed, printed).replace(cells.NO_DELIMITER, "\t")
    pattern = re.compile(b"(?m)^" + _ARRIVAL.pattern.encode())
    return Stripper(pattern, rb"\1" + mark.encode(), "", ())


def _for_labels(labels: tuple[str, ...], example: str) -> Stripper:
    """A line with all the labels becomes its values, parted by tabs, after any time of arrival."""
    values = [rf'"?{label}"? ?[:=\[] ?([^\s,;|\]}}]*+)[ \t,;|\]}}]*+' for label in labels]
    stamped = example.lstrip()[:1].isdecimal()
    arrival = r"(\d[\d:.T/-]*+(?: \d[\d:.]*+)?)[ \t,;>-]*+" if stamped else ""
    pattern = re.compile(rf"(?m)^[ {{]*+{arrival}{''.join(values)}$".encode())
    groups = (rf"\g<{number + 1}>" for number in range(pattern.groups))
    return Stripper(pattern, "\t".join(groups).encode(), example, labels)
