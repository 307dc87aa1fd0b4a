"""Bytes as people save them, to lines that end in a line feed and spell numbers in ASCII."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.storage import BinaryFile

# Large enough to hide the cost of a call to the parser, and small enough to stay in the cache.
PIECE_BYTES = 1 << 20

_MARKS = {  # UTF-32 comes first, since its little-endian mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = bytes(set(range(32)) - set(b"\t\n\r\f\x1a\x1b"))
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite": "a database",
    b"RIFF": "a sound or video file",
    b"<": "an XML or HTML document",
    b"version https://git-lfs": "a Git LFS pointer, which stands in for the real file",
}


def pieces(file: BinaryFile, progress: Progress) -> Iterator[bytes]:
    """The text in pieces of any length, in UTF-8 unless the file has a legacy code page."""
    stream, size = file.rewound(), file.size
    piece = stream.read(PIECE_BYTES)
    encoding = _wide_encoding(piece)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    held, first = b"", True
    while piece:
        text = decoder.decode(piece).encode() if decoder else piece
        if first:
            text, first = text.removeprefix(codecs.BOM_UTF8), False
            _refuse_binary(piece[:32], text[:8192], file.name)
        text, held = held + text, b""
        if b"\r" in text:
            held = text[-2:][len(text[-2:].rstrip(b"\r")) :]  # its line feed may be yet to come
            text = _line_feeds(text[: len(text) - len(held)])
        if b"\0" in text:  # what a logger leaves when it loses power
            text = re.sub(rb"\0+", b"~\n", text)
        yield text
        progress(stream.tell() / size)
        piece = stream.read(PIECE_BYTES)
    yield b"\n" if held else b""


def whole_lines(text: Iterator[bytes], source: str) -> Iterator[bytes]:
    """The same text, cut at line ends. Only the last piece may lack one."""
    rest = b""
    for piece in text:
        end = piece.rfind(b"\n") + 1
        if len(rest) + (piece.find(b"\n") if end else len(piece)) > limits.LINE_BYTES:
            raise line_too_long(source)
        if end:
            yield b"".join([rest, memoryview(piece)[:end]])
            rest = b""
        rest += piece[end:]
    if rest:
        yield rest


def line_too_long(source: str) -> FormatError:
    """The error for a line past the limit."""
    return FormatError(
        f"{source} has a line of more than {limits.LINE_BYTES:,} bytes, which is the limit. "
        "Save it with a row for each sample."
    )


def decode(text: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed. Only names depend on the guess."""
    with suppress(UnicodeDecodeError):
        return codecs.getincrementaldecoder("utf-8")().decode(text), None
    for code_page in ("cp1251", "gbk", "cp932", "cp949"):
        top = text[:2048].decode(code_page, "replace")
        if any(names.is_time(word) for word in re.findall(r"[^\x00-\u03ff]+", top)):
            return text.decode(code_page, "replace"), code_page
    return text.decode("cp1252", "replace"), "cp1252"


def _line_feeds(text: bytes) -> bytes:
    # Python's csv module writes CR CR LF on Windows, unless it is told not to.
    text = text.replace(b"\r\r\n", b"\n") if b"\r\r" in text else text
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    sample = head[:512]
    for zeros, digits, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if sample[zeros::2].count(0) > 0.4 * len(sample) and 0 not in sample[digits::2]:
            return encoding
    return None


def _refuse_binary(start: bytes, text: bytes, source: str) -> None:
    kind = next((kind for mark, kind in _FOREIGN.items() if start.startswith(mark)), None)
    if start.startswith(b"<") and b"</" not in text and b"/>" not in text:
        kind = None
    text = text.rstrip(b"\0")
    controls = len(text) - len(text.translate(None, _CONTROL))
    if kind or controls > 0.02 * len(text) + 2 or (b"\0" in start and not text):
        raise FormatError(
            f"{source} is {kind or 'a binary file of no known format'}. Export the recording as "
            "CSV or other delimited text, JSON, Excel, NumPy, MATLAB, HDF5, Parquet, EDF or WFDB."
        )
