"""How much a file may ask for. Each limit lies well above what real recordings need."""

from ppgfast._base.errors import FormatError

LINE_BYTES = 1 << 20
"""The longest line of a table. A recording that is written along a row may be of any length."""

COLUMNS = 2048
"""The most columns, signals or variables in a file. Dense EEG montages have about 300."""

EXPANSION = 200
EXPANSION_FREE_BYTES = 1 << 27
"""An archive may unpack to `EXPANSION` times its size, plus this. Recordings reach 3 to 30."""

SPAN_FREE_S = 14 * 86_400.0
SPAN_PER_RECORDED = 20
"""Gaps may stretch a recording to `SPAN_FREE_S`, or to this many times what was recorded."""


def check_columns(count: int, source: str) -> None:
    """Refuse a file with more than `COLUMNS` columns."""
    if count > COLUMNS:
        raise FormatError(
            f"{source} has {count:,} columns, and the limit is {COLUMNS:,}. "
            "Save the channels that you need, with a row for each sample."
        )


def check_expansion(unpacked: int, packed: int, source: str) -> None:
    """Refuse compressed data that grows as no recording does."""
    if unpacked > EXPANSION_FREE_BYTES + EXPANSION * packed:
        raise FormatError(
            f"{source} unpacks to more than {EXPANSION} times its size, which is the limit. "
            "If it really is a recording, unpack it or save it without compression."
        )


def check_span(span_s: float, recorded_s: float, source: str) -> None:
    """Refuse time stamps that imply far more gap than signal."""
    if not span_s <= max(SPAN_FREE_S, SPAN_PER_RECORDED * recorded_s):
        raise FormatError(
            f"The time stamps of {source} span {span_s / 86_400:,.6g} days for {recorded_s:,.6g} s "
            f"of samples, and the limit is {SPAN_FREE_S / 86_400:g} days or {SPAN_PER_RECORDED} "
            "times what was recorded. Mend the stamps or split the file."
        )
