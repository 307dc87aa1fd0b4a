"""A result folder's list of the files that we wrote, and so of the only ones that we may replace.

It has a name on each line, after a comment that names the command which wrote them.
"""

import os
from pathlib import Path
from typing import NamedTuple

MANIFEST = ".ppgfast"

_COMMAND = "# written by "

# Where the comment is absent, as in the first release, the first of these files tells the command.
_TELLING_FILES = {
    "report.html": "ppgfast analyze",
    "beats.csv": "Analysis.save",
    "curve.csv": "ppgfast spectrum",
    "classes.csv": "ppgfast templates match",
    "heatmap.html": "ppgfast compare",
}


class Manifest(NamedTuple):
    """The names of a result's files, and the command that wrote them if that is known."""

    names: list[str]
    command: str | None

    @classmethod
    def of(cls, names: list[str], command: str | None) -> "Manifest":
        """The manifest of these files. Without a `command`, their names tell it."""
        told = (writer for name, writer in _TELLING_FILES.items() if name in names)
        return cls(names, command or next(told, None))

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """The manifest in `folder`, or an empty one."""
        if not os.path.isfile(folder / MANIFEST):  # noqa: PTH113 (Path's raises where forbidden)
            return cls([], None)
        lines = (folder / MANIFEST).read_text("utf-8", errors="replace").splitlines()
        if lines and lines[0].startswith(_COMMAND):
            return cls(lines[1:], lines[0].removeprefix(_COMMAND))
        return cls.of(lines, None)

    def write(self, folder: Path) -> None:
        """Write the manifest into `folder`."""
        lines = [_COMMAND + self.command, *self.names] if self.command else self.names
        (folder / MANIFEST).write_text("".join(f"{line}\n" for line in lines), "utf-8")

    def files_in(self, folder: Path) -> list[Path]:
        """The listed files that `folder` holds. No name can lead out of it."""
        return sorted(f for f in folder.iterdir() if f.name in self.names and f.is_file())


def result_files(folder: Path) -> list[Path]:
    """The files in `folder` that `atomic_folder` wrote, the manifest first."""
    if not (folder / MANIFEST).is_file():
        return []
    return [folder / MANIFEST, *Manifest.read(folder).files_in(folder)]
