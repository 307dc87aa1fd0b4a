"""Opens a recording of any known format: a file, or a folder."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ppgfast._base.arguments import as_rate
from ppgfast._base.blocks import Progress, part_of
from ppgfast._base.errors import ArgumentTypeError, FileError, FormatError, PpgfastError
from ppgfast.io import devices
from ppgfast.io.assemble import assemble
from ppgfast.io.channels import Names
from ppgfast.io.contents import Contents
from ppgfast.io.find import files_of, main_file, recordings_in
from ppgfast.io.parts import Joiner
from ppgfast.io.recording import Recording
from ppgfast.io.source import open_source, quietly
from ppgfast.io.storage import unchanged


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: Names = None,
    acc: Names = None,
) -> Recording:
    r"""Open a recording, as a device or another tool wrote it.

    The formats are delimited text, JSON, Excel, NPY and NPZ, MATLAB, HDF5, Parquet, EDF, BDF, WFDB,
    Biopac's ACQ and EmbracePlus' Avro. All but WFDB may be compressed. Memory does not grow with
    the length of the recording.

    Parameters
    ----------
    path : str or path-like
        The file, or a folder that holds one session or the consecutive parts of one recording.
    fs : float, optional
        The sampling rate in hertz. It is needed if the file has neither a rate nor time stamps,
        and overrides them if it has.
    channel : str or list of str, optional
        The name of the PPG channel, where the file leaves it open, and then those of further
        channels that show its pulse. Columns without a name go by their number, counted from 0.
    acc : str or list of str, optional
        The accelerometer, where names do not tell: three channels, one matrix, or "none".

    Returns
    -------
    Recording
        The channels on an even time grid, with NaN for gaps. Its `assumptions` list whatever was
        inferred or repaired.

    Raises
    ------
    PpgfastError
        If the file cannot be opened (an `OSError`), or is damaged, ambiguous or past a limit
        (a `ValueError`). The message names the cause and the mend.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import ppgfast as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "finger.csv")
    ...     _ = path.write_text("Time [ms];Pleth\n0;0,5\n8;0,75\n16;0,25\n")
    ...     recording = pf.read(path)
    >>> recording.fs, recording.ppg
    (125.0, array([0.5 , 0.75, 0.25]))
    """
    return open_recording(path, fs=fs, channel=channel, acc=acc)


def open_recording(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: Names = None,
    acc: Names = None,
    progress: Progress | None = None,
) -> Recording:
    """`read`, which tells `progress` the fraction that is done."""
    rate = None if fs is None else as_rate(fs)
    location, report = _locate(path), progress or quietly
    files = files_of(location)
    parts = recordings_in(location) if location.is_dir() else [location]
    if not parts:
        raise FileError(
            f"{location} is a folder with no recording of its own. Pass one file, or use ppgfast "
            "batch for the folders within it."
        )
    name = location.resolve().name if location.is_dir() else location.name
    with unchanged(files):
        if len(parts) == 1:
            contents = _contents(parts[0], report)
            recording = assemble(contents, name, fs=rate, channel=channel, acc=acc, files=files)
        else:
            joiner = Joiner(name, fs=rate, channel=channel, acc=acc)
            for number, part in enumerate(parts):
                share = part_of(report, number / len(parts), (number + 1) / len(parts))
                with joiner.explaining():
                    joiner.add(_contents(part, share), part.name)
            recording = joiner.finish(files)
    report(1.0)
    return recording


def _locate(path: object) -> Path:
    """The folder, or the file to open."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentTypeError(
            f"path is a {type(path).__name__}. Pass the name of a file, or wrap arrays with "
            "Recording.from_arrays."
        )
    given = Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 (keeps an unknown ~name)
    try:
        location = main_file(given)
        mode = location.stat().st_mode
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise FileError(f"{given} cannot be opened: {reason}.") from None
    if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
        raise FileError(f"{given} is a pipe or a device. Save its content to a file first.")
    return location


def _contents(path: Path, progress: Progress) -> Contents:
    with _naming_damage(path.name):
        if path.suffix.lower() == ".hea":
            from ppgfast.io.formats.wfdb import read_wfdb

            return read_wfdb(path)
        source = open_source(path, progress)
        contents = devices.read(source)
    contents.assumptions[:0] = source.assumptions
    return contents


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (PpgfastError, MemoryError):
        raise
    except Exception as error:  # libraries raise errors of every kind on a damaged file
        if isinstance(error, PermissionError | FileNotFoundError):
            raise FileError(f"{error.filename} cannot be opened: {error.strerror}.") from error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise FormatError(
            f"{name} is damaged or cut short ({cause}). Copy or export it again."
        ) from error
