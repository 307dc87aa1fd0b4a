"""Writes the beat detector's table of constants, with their reasons, as a C++ header.

Run `python tools/beat_constants.py` after a change to `pulse/beats/constants.py`.
"""

import re
import textwrap
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ppgfast.pulse.beats import constants, find, repair
from ppgfast.pulse.tracking import CONFIDENT

HEADER = Path(__file__).parents[1] / "cpp/src/pulse/beats/constants.hpp"

_OPENING = """\
// The constants of the beat detector. Do not edit: tools/beat_constants.py writes this file from
// python/ppgfast/pulse/beats/constants.py.
//
// A name ends in its unit: S is seconds, Hz hertz, Bpm beats a minute and R a correlation. The rest
// are counts and ratios.
#pragma once

#include <cstddef>

namespace ppgfast::beats {"""
_NAME = "[A-Z][A-Z_]+"


def header() -> str:
    """The text of the header."""
    table = Path(constants.__file__).read_text(encoding="utf-8").split('"""\n')[-1]
    lines = [
        _OPENING,
        *_translated(table.splitlines()),
        "",
        "// --- from outside the table ---",
        "",
        "// No sample further away than these bears on a mended sample, and on a beat.",
        _definition("REPAIR_REACH_S", repair.REACH_S),
        _definition("MARGIN_S", find.MARGIN_S),
        "// From this confidence on, a tracked rate may be relied on.",
        _definition("CONFIDENT", CONFIDENT),
        "",
        "}  // namespace ppgfast::beats\n",
    ]
    return "\n".join(lines)


def _translated(lines: list[str]) -> Iterator[str]:
    for is_comment, group in groupby(lines, lambda line: line.startswith("#")):
        if is_comment:
            reason = " ".join(line.removeprefix("# ") for line in group)
            reason = re.sub(f"`({_NAME})`", lambda name: _cpp_name(name[1]), reason)
            yield from textwrap.wrap(reason, 100, initial_indent="// ", subsequent_indent="// ")
        else:
            for line in group:
                names = re.findall(_NAME, line.partition("=")[0])
                yield "\n".join(_definition(name, getattr(constants, name)) for name in names)


def _definition(name: str, value: float | tuple[float, ...]) -> str:
    if isinstance(value, tuple):
        return f"inline constexpr double {_cpp_name(name)}[] = {{{', '.join(map(repr, value))}}};"
    kind = "std::ptrdiff_t" if isinstance(value, int) else "double"
    return f"inline constexpr {kind} {_cpp_name(name)} = {value!r};"


def _cpp_name(word: str) -> str:
    return "k" + word.title().replace("_", "")


if __name__ == "__main__":
    HEADER.write_text(header(), encoding="utf-8")
