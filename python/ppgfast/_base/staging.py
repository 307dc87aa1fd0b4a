"""The hidden folder in which a result is written before it takes its place, and the lock on it.

The lock is the system's, so it ends with its process, however that ends. Whatever the next holder
finds in the folder was therefore left by a run that is dead. The usual locking libraries leave
their file behind, which would litter every folder that a result is written to.
"""

import errno
import hashlib
import os
import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from ppgfast._base.errors import FileError, PpgfastWarning

STAGE = ".ppgfast-partial"

_POLL_S = 0.02
# A run that ends removes the folders that it made, perhaps just as another begins to use them.
_ATTEMPTS = 10


class BusyError(FileError):
    """Another run is writing to the same place."""


@contextmanager
def staged_file(target: Path, *, wait_s: float = 0.0) -> Iterator[Path]:
    """Lock the file `target`, and give an empty folder on its disk, for a draft to `publish`."""
    mark = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]
    stage = target.with_name(f"{STAGE}-{mark}")
    drafts = stage / "new"
    with locked(stage, target, wait_s=wait_s):
        try:
            shutil.rmtree(drafts, ignore_errors=True)
            drafts.mkdir()
            yield drafts
        finally:
            shutil.rmtree(drafts, ignore_errors=True)


def publish(draft: Path, target: Path) -> None:
    """Put `draft` in the place of `target`, in one step."""
    flush(draft)
    draft.replace(target)


def flush(file: Path) -> None:
    """Wait until `file` is on the disk. Some file systems report a full disk only then."""
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def locked(stage: Path, target: Path, *, wait_s: float = 0.0) -> Iterator[None]:
    """Make the folder `stage` and hold its lock, or raise a `BusyError` that names `target`.

    Afterwards the stage goes if it is empty, and so do the empty folders that were made for it.
    """
    if stage.is_symlink():
        raise FileError(f"{stage} is a link, where ppgfast keeps its drafts. Remove it.")
    made = [stage, *takewhile(lambda folder: not folder.exists(), stage.parents)]
    lock, deadline = stage / "lock", time.monotonic() + wait_s
    try:
        while (descriptor := _acquire(lock)) is None:
            if time.monotonic() >= deadline:
                raise BusyError(
                    f"Another run of ppgfast is writing {target}. "
                    "Wait until it ends, or write somewhere else."
                )
            time.sleep(_POLL_S)
        try:
            yield
        finally:
            _release(lock, descriptor)
    finally:
        for folder in made:
            with suppress(OSError):  # it holds something, and so it stays
                folder.rmdir()


def _acquire(lock: Path) -> int | None:
    """The descriptor that holds `lock`, or None if another holds it."""
    for _ in range(_ATTEMPTS):
        with suppress(FileNotFoundError), ExitStack() as unless_held:
            lock.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
            unless_held.callback(os.close, descriptor)
            if not _try_lock(descriptor, lock):
                return None
            # Its last holder may have removed the file between our opening and our locking it.
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                unless_held.pop_all()
                return descriptor
    raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(lock.parent))


def _try_lock(descriptor: int, lock: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:  # some network file systems have no locks
        warnings.warn(
            f"{lock.parent.parent} cannot be locked ({error.strerror}). "
            "See that no other run writes there at the same time.",
            PpgfastWarning,
            stacklevel=1,
        )
    return True


def _release(lock: Path, descriptor: int) -> None:
    if sys.platform == "win32":  # it removes no open file, and so none that another has just locked
        os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
    else:
        try:
            lock.unlink(missing_ok=True)
        finally:
            os.close(descriptor)
