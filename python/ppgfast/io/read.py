"""Opens a recording of any known format, which is told by its content and not by its name."""

import os
import stat
import zipfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from ppgfast._base.arguments import as_rate
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentTypeError, FileError, FormatError, PpgfastError
from ppgfast.io import archive
from ppgfast.io.assemble import assemble
from ppgfast.io.contents import Contents
from ppgfast.io.recording import Recording
from ppgfast.io.storage import BinaryFile, TemporaryFile

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".gz", ".bz2", ".xz", ".zip"),
    *(".npy", ".npz", ".mat", ".h5", ".hdf5", ".parquet", ".pq", ".edf", ".bdf", ".hea"),
)
"""The endings of the files in a folder that are worth trying."""

# The first bytes of a format, and its module. Each module is imported only when it is needed.
_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"MATLAB 5.0 MAT-file": "matlab",
    b"MATLAB 7.3 MAT-file": "hdf5",
    b"\x89HDF\r\n\x1a\n": "hdf5",
    b"\xffBIOSEMI": "edf",
}
_BY_SUFFIX = {".npy": "npy", ".parquet": "parquet", ".mat": "matlab", ".edf": "edf", ".bdf": "edf"}
_NESTED_ARCHIVES = 2


def read(
    path: str | os.PathLike[str], *, fs: float | None = None, channel: str | None = None
) -> Recording:
    r"""Open a recording, as a device or another tool wrote it.

    The formats are delimited text, NPY and NPZ, MATLAB, HDF5, Parquet, EDF, BDF and WFDB. All but
    WFDB may be compressed. Memory does not grow with the length of the recording.

    Parameters
    ----------
    path : str or path-like
        The file.
    fs : float, optional
        The sampling rate in hertz. It is needed if the file has neither a rate nor time stamps,
        and overrides them if it has.
    channel : str, optional
        The name of the PPG channel, where the file leaves it open. Columns without a name go by
        their number, counted from 0.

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
    return open_recording(path, fs=fs, channel=channel)


def open_recording(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | None = None,
    progress: Progress | None = None,
) -> Recording:
    """`read`, which tells `progress` the fraction that is done."""
    rate = None if fs is None else as_rate(fs)
    location = _locate(path)
    report = progress or (lambda fraction: None)
    try:
        if location.suffix.lower() == ".hea":
            contents = import_module("ppgfast.io.formats.wfdb").read_wfdb(location)
        else:
            contents = _contents(BinaryFile.open(location), location.suffix.lower(), report)
    except (PpgfastError, MemoryError):
        raise
    except Exception as error:  # libraries raise errors of every kind on a damaged file
        if isinstance(error, PermissionError | FileNotFoundError):
            raise FileError(f"{error.filename} cannot be opened: {error.strerror}.") from error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise FormatError(
            f"{location.name} is damaged or cut short ({cause}). Copy or export it again."
        ) from error
    recording = assemble(contents, location, rate, channel)
    report(1.0)
    return recording


def _locate(path: object) -> Path:
    """The file to open: for the name or the signal file of a WFDB record, its header."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentTypeError(
            f"path is a {type(path).__name__}. Pass the name of a file, or wrap arrays with "
            "Recording.from_arrays."
        )
    given = Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111 (keeps an unknown ~name)
    try:
        if given.suffix == ".dat" and given.with_suffix(".hea").is_file():
            return given.with_suffix(".hea")
        if not given.exists() and Path(f"{given}.hea").is_file():
            return Path(f"{given}.hea")
        mode = given.stat().st_mode
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise FileError(f"{given} cannot be opened: {reason}.") from None
    if stat.S_ISDIR(mode):
        raise FileError(f"{given} is a folder. Pass one file in it, or use ppgfast batch.")
    if not stat.S_ISREG(mode):
        raise FileError(f"{given} is a pipe or a device. Save its content to a file first.")
    return given


def _contents(file: BinaryFile, suffix: str, progress: Progress, depth: int = 0) -> Contents:
    head = file.rewound().read(256)
    if not head:
        raise FormatError(f"{file.name} is empty.")
    if any(start.startswith(head) for start in (*_SIGNATURES, *archive.COMPRESSORS)):
        raise FormatError(f"{file.name} is cut short within its header. Copy it again.")
    compressor = _match(head, archive.COMPRESSORS)
    if not compressor and not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        module = _match(head, _SIGNATURES) or ("edf" if _is_edf(head) else None)
        if not module and suffix == ".mat" and b"\0" not in head:
            module = "text"  # MATLAB's save -ascii, and Octave's default
        return _reader(module or _BY_SUFFIX.get(suffix, "text"))(file, progress)
    if depth == _NESTED_ARCHIVES:
        raise FormatError(f"{file.name} holds archives within archives. Unpack it first.")

    notes = []
    if compressor:
        inner = archive.decompress(file, compressor, lambda done: progress(done / 2))
    else:
        with zipfile.ZipFile(file.rewound()) as bundle:
            listed = bundle.namelist()
            if listed and all(name.endswith(".npy") for name in listed):
                return _reader("npy", "npz")(file, progress)
            member = archive.choose_member(bundle, file.name)
            archive.unpack_member(bundle, member, unpacked := TemporaryFile(file.name))
            inner = unpacked
            if len(listed) > 1:
                notes.append(f"Of the files in the archive, {member.filename!r} was read.")
    contents = _contents(inner, "", lambda done: progress((1 + done) / 2), depth + 1)
    contents.assumptions[:0] = notes
    return contents


def _match(head: bytes, signatures: dict[bytes, str]) -> str | None:
    return next((name for start, name in signatures.items() if head.startswith(start)), None)


def _is_edf(head: bytes) -> bool:
    """EDF begins with a 0, as a table may, but has no line end and counts its own header."""
    return head.startswith(b"0       ") and b"\n" not in head and head[184:192].strip().isdigit()


def _reader(module: str, name: str = "") -> Callable[[BinaryFile, Progress], Contents]:
    loaded = import_module(
        "ppgfast.io.text" if module == "text" else f"ppgfast.io.formats.{module}"
    )
    reader: Callable[[BinaryFile, Progress], Contents] = getattr(loaded, f"read_{name or module}")
    return reader
