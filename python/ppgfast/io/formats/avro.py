"""Avro files, decoded by fastavro one field at a time, so that only one array is ever in memory.

An Avro file says nothing of what its fields mean, so a module in `devices` reads the records.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import IO, Any

import numpy as np

from ppgfast.io import limits
from ppgfast.io.contents import Signal
from ppgfast.io.extras import import_extra
from ppgfast.io.storage import BinaryFile, Scratch, Spool

SIGNATURE = b"Obj\x01"

_DTYPES = {"float": np.float32, "double": np.float64, "int": np.float64, "long": np.float64}
_PIECE_VALUES = 1 << 18


def records(file: BinaryFile, until: str | None = None) -> Iterator[dict[str, Any]]:
    """Each record, with a `Signal` for each array of numbers.

    With `until`, only the first record may be asked for, and it ends before that field.
    """
    fastavro = import_extra("fastavro", file.name)
    blocks = fastavro.block_reader(file.rewound())
    schema, scratch = fastavro.schema.expand_schema(blocks.writer_schema), Scratch()

    def decode(stream: IO[bytes], kind: Any) -> Any:
        if isinstance(kind, dict) and kind["type"] == "record":
            fields = takewhile(lambda field: field["name"] != until, kind["fields"])
            return {field["name"]: decode(stream, field["type"]) for field in fields}
        value = fastavro.schemaless_reader(stream, kind)
        if not (isinstance(kind, dict) and str(kind.get("items")) in _DTYPES):
            return value
        spool = Spool(scratch)
        for at in range(0, len(value), _PIECE_VALUES):
            spool.append([np.array(value[at : at + _PIECE_VALUES], _DTYPES[kind["items"]])])
        return Signal("", spool.reader(), spool.length)

    for block in blocks:
        limits.check_block(block.bytes_.getbuffer().nbytes, file.name)
        for _ in range(block.num_records):
            yield decode(block.bytes_, schema)
