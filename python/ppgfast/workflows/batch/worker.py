"""What a worker does with one recording of a batch."""

import errno
import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ppgfast._base.errors import FileError, PpgfastError
from ppgfast._engine import config
from ppgfast.io.find import files_of
from ppgfast.io.output import atomic_folder
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.run import run_analysis
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.batch.cohort import PACKED, RESULTS, Row, failure_row, summary_row
from ppgfast.workflows.batch.long_tables import pack

# Writes the files of an analysis into a folder. It travels to the workers, so it must pickle.
Writer = Callable[[Analysis, Path], None]

_LONGEST_STEM = 80  # of a result folder's name; file systems allow 255 bytes
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Job:
    """What is to be done with every recording."""

    settings: Settings
    out: Path
    writer: Writer | None
    threads: int

    def analyse(self, file: Path) -> Row | FileError:
        """One recording's row. A full disk is no fault of the recording, and gives an error."""
        try:
            with config(threads=self.threads):
                analysis = run_analysis(file, self.settings)
            row = summary_row(analysis.summary)
            row[PACKED] = pack(analysis)
            if self.writer is not None:
                row["folder"] = f"{RESULTS}/{_folder_name(file)}"
                with atomic_folder(
                    self.out / row["folder"],
                    command="ppgfast analyze",
                    inputs=files_of(file),
                    overwrite=True,
                ) as draft:
                    self.writer(analysis, draft)
        except Exception as error:  # noqa: BLE001 (whatever one file does must not stop the rest)
            ours = isinstance(error, PpgfastError)
            message = str(error) if ours else f"{type(error).__name__}: {error}"
            return FileError(message) if _is_lack_of_room(error) else failure_row(message)
        return row


def _is_lack_of_room(error: BaseException | None) -> bool:
    if error is None:
        return False
    return getattr(error, "errno", None) in _NO_ROOM or _is_lack_of_room(error.__context__)


def _folder_name(file: Path) -> str:
    """The file's name, and a mark of its path, since devices give every recording one name."""
    mark = hashlib.sha256(os.fsencode(os.path.realpath(file))).hexdigest()[:12]
    stem = re.sub(r"[^\w-]", "_", file.stem, flags=re.ASCII)[:_LONGEST_STEM]
    return f"{stem}-{mark}"
