"""How much a file may ask for. Each limit lies well above what real recordings need."""

from ppgfast._base.errors import FormatError

LINE_BYTES = 1 << 20
"""The longest line of a table. A recording that is written along a row may be of any length."""

COLUMNS = 2048
"""The most columns, signals or variables in a file. Dense EEG montages have about 300."""

CHANNEL_ROWS = 16
"""The most channels in a text file that has a row for each."""

LINES_ABOVE = 100_000
"""The most lines of titles and comments above a table, all within the first `LINE_BYTES`."""

EXPANSION = 200
EXPANSION_FREE_BYTES = 1 << 27
"""An archive may unpack to `EXPANSION` times its size, plus this. Recordings reach 3 to 30."""

SHEET_CELLS = 6_000_000
"""The most cells in a sheet, which is loaded whole. Excel's longest has 1,048,576 rows."""

AVRO_BLOCK_BYTES = 1 << 26
"""The largest block of Avro. Half an hour of an EmbracePlus takes 1 MB, and a day 50 MB."""

SPAN_FREE_S = 14 * 86_400.0
SPAN_PER_RECORDED = 20
"""Gaps may stretch a recording to `SPAN_FREE_S`, or to this many times what was recorded."""


def check_columns(count: int, source: str) -> None:
    """Refuse a file with more than `COLUMNS` columns."""
    if count > COLUMNS:
        raise FormatError(
            f"{source} has {count:,} columns, and the limit is {COLUMNS:,}. "
            f"If its rows are channels, the limit is {CHANNEL_ROWS} rows. Save the channels that "
            "you need, with a row for each sample."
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


def check_block(size: int, source: str) -> None:
    """Refuse a block of Avro that is too large to decode."""
    if size > AVRO_BLOCK_BYTES:
        raise FormatError(
            f"{source} has a block of {size:,} bytes, and the limit is {AVRO_BLOCK_BYTES:,}. "
            "Pass the folder with the files as the device wrote them."
        )


def check_sheet(rows: int, columns: int, source: str) -> None:
    """Refuse a sheet that is too large to load."""
    if rows * columns > SHEET_CELLS:
        raise FormatError(
            f"{source} has a sheet of {rows:,} rows by {columns:,} columns, and the limit is "
            f"{SHEET_CELLS:,} cells. Save it as CSV, which may be of any size."
        )
