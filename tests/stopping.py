"""Stops a write at each of its steps in turn, as a kill, Ctrl-C or a full disk would."""

import errno
import io
import os
import shutil
from contextlib import contextmanager, suppress
from itertools import count

import pytest

# Every call by which a write changes the disk.
_STEPS = [
    *((os, name) for name in ("mkdir", "rename", "replace", "unlink", "rmdir", "fsync", "open")),
    (io, "open"),
]

FAULTS = {
    "ctrl-c": KeyboardInterrupt,
    "full disk": lambda: OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)),
}


@contextmanager
def _around_each_step(action):
    """Call `action` before and after each step, but not for the steps that it takes itself."""
    acting = False

    def act():
        nonlocal acting
        if not acting:
            acting = True
            try:
                action()
            finally:
                acting = False

    def watched(step):
        def call(*arguments, **options):
            act()
            result = step(*arguments, **options)
            if step is io_open:  # a file is empty between its opening and its writing
                act()
            return result

        return call

    io_open = io.open
    with pytest.MonkeyPatch.context() as patch:
        for module, name in _STEPS:
            patch.setattr(module, name, watched(getattr(module, name)))
        yield


def tree(folder):
    """The content of each file below `folder`, and None for each folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in sorted(folder.rglob("*"))
    }


def killed_at_each_step(write, root, copies):
    """Copies of `root` in every state that it passes through during `write(root)`.

    A kill runs no handler, so it leaves just such a state, and frees every lock.
    """
    states = []

    def copy():
        if not states or tree(root) != tree(states[-1]):
            states.append(shutil.copytree(root, copies / str(len(states))))

    with _around_each_step(copy):
        write(root)
    copy()
    return states


def failed_at_each_step(write, root, copies, fault):
    """Copies of `root`, in each of which `write(copy)` has met the `fault` at another step."""
    for failing in count():
        copy, steps = shutil.copytree(root, copies / str(failing)), count()

        def fail(failing=failing, steps=steps):
            if next(steps) == failing:
                raise FAULTS[fault]()

        with suppress(KeyboardInterrupt, OSError), _around_each_step(fail):
            write(copy)
        if next(steps) <= failing:
            return
        yield copy
