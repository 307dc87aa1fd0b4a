"""Writes results whole or not at all, and never over an input or a file that is not ours."""

from ppgfast.io.output.files import StrPath, atomic_file, refuse_inputs, write_errors
from ppgfast.io.output.folders import (
    atomic_folder,
    locked_folder,
    reading_folder,
    recover_folder,
    result_names,
)
from ppgfast.io.output.manifest import MANIFEST
from ppgfast.io.output.tables import (
    TABLE_FORMATS,
    encodable,
    restore_text,
    write_csv,
    write_parts,
    write_table,
)

__all__ = [
    "MANIFEST",
    "TABLE_FORMATS",
    "StrPath",
    "atomic_file",
    "atomic_folder",
    "encodable",
    "locked_folder",
    "reading_folder",
    "recover_folder",
    "refuse_inputs",
    "restore_text",
    "result_names",
    "write_csv",
    "write_errors",
    "write_parts",
    "write_table",
]
