"""The files that the viewer may read: the one that it was started on, and those uploaded to it.

The page names a file only by the token that it was given, and never by a path.
"""

import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from ppgfast._base.errors import ArgumentError, FileError, PpgfastError
from ppgfast.io.output import write_errors
from ppgfast.io.read import read
from ppgfast.io.recording import Recording
from ppgfast.pulse.spectrum import WaveletSpectrum
from ppgfast.view.viewer.study import Study
from ppgfast.workflows.analyze.edits import Edit
from ppgfast.workflows.spectrum import reference_spectrum

FIRST = "first"
"""The token of what the viewer was started on."""

# A day's analysis holds about 60 MB. Older ones are made again if a page still asks for them.
_OPEN_STUDIES = 2
# Uploads lie in a temporary folder until the viewer ends, or until so many newer ones have come.
_KEPT_UPLOADS = 16
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.+')
_LONGEST_NAME_BYTES = 200


class Choice(NamedTuple):
    """A file's token, and how it is to be read."""

    token: str
    fs: float | None = None
    channel: str | None = None


class _Upload(NamedTuple):
    path: Path
    name: str


class Shelf:
    """Opens recordings for any number of pages, and keeps the latest ones open."""

    def __init__(self, first: Path | Recording, acc: str | None = None) -> None:
        """`acc` names the accelerometer of the file `first`."""
        self._first, self._acc = first, acc
        self._uploads: dict[str, _Upload] = {}
        self._folder = tempfile.TemporaryDirectory(prefix="ppgfast-", ignore_cleanup_errors=True)
        self._lock = threading.RLock()  # several callbacks ask for a new study at once
        self.recording = lru_cache(2 * _OPEN_STUDIES)(self._read)
        self._study = lru_cache(_OPEN_STUDIES)(lambda choice: Study(self.recording(choice)))
        self._references: dict[tuple[object, ...], WaveletSpectrum] = {}

    def close(self) -> None:
        """Delete the uploads."""
        self._folder.cleanup()

    def add(self, files: Sequence[tuple[str, IO[bytes]]]) -> str:
        """Keep uploaded files, by name and content, and give their token.

        Several files must be one WFDB record: a header and its signal files.
        """
        names = [name for name, _ in files]
        headers = sorted((name for name in names if name.endswith(".hea")), key=len)
        if len(names) != 1 and not headers:
            raise ArgumentError("Choose one file, or the .hea and .dat files of one WFDB record.")
        token, main = secrets.token_hex(8), (headers or names)[0]
        folder = Path(self._folder.name, token)
        with write_errors(main):
            folder.mkdir()
            for name, content in files:
                with (folder / _stored_name(name)).open("wb") as stream:
                    shutil.copyfileobj(content, stream)
        with self._lock:
            self._uploads[token] = _Upload(folder / _stored_name(main), main)
            for old in list(self._uploads)[:-_KEPT_UPLOADS]:
                shutil.rmtree(self._uploads.pop(old).path.parent, ignore_errors=True)
        return token

    def study(self, choice: Choice, edits: tuple[Edit, ...] = ()) -> Study:
        """The analysed recording, with these corrections."""
        with self._lock:
            return self._study(choice).corrected(edits)

    def reference(self, choice: Choice, like: WaveletSpectrum) -> WaveletSpectrum:
        """The spectrum of a whole recording with the wavelets of `like`. The last one is kept."""
        key = choice, like.along, like.scales is None, like.freqs.tobytes()
        if (spectrum := self._references.get(key)) is None:
            spectrum = reference_spectrum(self.recording(choice), like)
            self._references = {key: spectrum}
        return spectrum

    def _read(self, choice: Choice) -> Recording:
        token, fs, channel = choice
        if token == FIRST:
            if isinstance(self._first, Path):
                return read(self._first, fs=fs, channel=channel, acc=self._acc)
            return _reinterpreted(self._first, fs, channel)
        if (upload := self._uploads.get(token)) is None:
            raise FileError("That file is no longer open. Open it again.")
        try:
            recording = read(upload.path, fs=fs, channel=channel)
        except PpgfastError as error:  # the user knows the file by its name, and not by our copy's
            words = str(error).replace(str(upload.path), upload.path.name)
            raise type(error)(words.replace(upload.path.name, upload.name)) from None
        recording.name = upload.name
        return recording


def _stored_name(name: str) -> str:
    """A name that stays within its folder on any system, and keeps its ending."""
    tail = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return _UNSAFE.sub("_", tail) or "upload"


def _reinterpreted(recording: Recording, fs: float | None, channel: str | None) -> Recording:
    if fs is None and channel is None:
        return recording
    return Recording.from_arrays(
        {name: recording.samples(channel=name) for name in recording.channels},
        fs or recording.fs,
        channel=channel or recording.roles["ppg"],
        start=recording.start,
        name=recording.name,
    )
