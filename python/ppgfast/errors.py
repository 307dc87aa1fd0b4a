"""The errors under the module name that programs and pickles of earlier releases use."""

from ppgfast._base.errors import (
    ArgumentError,
    ArgumentTypeError,
    FileError,
    FormatError,
    PpgfastError,
    PpgfastWarning,
    TooLargeError,
)

__all__ = [
    "ArgumentError",
    "ArgumentTypeError",
    "FileError",
    "FormatError",
    "PpgfastError",
    "PpgfastWarning",
    "TooLargeError",
]
