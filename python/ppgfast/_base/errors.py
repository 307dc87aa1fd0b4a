"""The errors and warnings of ppgfast. Each error is also the built-in that fits its cause."""


class PpgfastError(Exception):
    """Base of every error that ppgfast raises on purpose.

    Each one is also a `ValueError`, `TypeError`, `OSError` or `MemoryError`.
    """


class ArgumentError(PpgfastError, ValueError):
    """An argument has a value that cannot be used."""


class ArgumentTypeError(PpgfastError, TypeError):
    """An argument is of a kind that cannot be used."""


class FormatError(PpgfastError, ValueError):
    """The content of a file is damaged, ambiguous or past a limit."""


class FileError(PpgfastError, OSError):
    """A file cannot be opened or written."""


class TooLargeError(PpgfastError, MemoryError):
    """A result would not fit in memory."""


class PpgfastWarning(UserWarning):
    """A result was produced, but something about it deserves a look."""
