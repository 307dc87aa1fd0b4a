import errno
import signal
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

import ppgfast as pf
from ppgfast._base.errors import FileError
from ppgfast.io.output import MANIFEST, atomic_file, atomic_folder, reading_folder
from tests.stopping import FAULTS, failed_at_each_step, killed_at_each_step, tree

OLD = {"both": b"old", "dropped": b"old"}
NEW = {"both": b"new", "added": b"new"}
MINE = {"notes": b"mine"}


def write(folder, files, **options):
    with atomic_folder(folder, **options) as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)


def replace(folder):
    write(folder, NEW, overwrite=True)


def begin_a_run(folder):
    with suppress(InterruptedError, FileError), atomic_folder(folder, overwrite=True):
        raise InterruptedError


def visible(folder):
    return {name: content for name, content in tree(folder).items() if not name.startswith(".")}


def assert_whole(folder, *results):
    """One of `results`, with its manifest and the user's file, and nothing else."""
    found = tree(folder)
    listed = found.pop(MANIFEST, b"").decode().split()
    assert found in [result | MINE for result in results]
    assert set(listed) == found.keys() - MINE.keys()


@pytest.fixture(params=[OLD, {}], ids=["replacing", "first"])
def earlier(request):
    return request.param


@pytest.fixture
def out(tmp_path, earlier):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/notes").write_bytes(b"mine")
    if earlier:
        write(tmp_path / "out", earlier)
    return tmp_path / "out"


def test_after_a_kill_at_any_step_the_next_run_finds_one_whole_result(out, earlier, tmp_path):
    found = []
    for state in killed_at_each_step(replace, out, tmp_path / "killed"):
        assert not {b"old", b"new"} <= set(visible(state).values())
        # The run that recovers may be killed too.
        for again in killed_at_each_step(begin_a_run, state, tmp_path / f"again{state.name}"):
            begin_a_run(again)
            assert_whole(again, earlier, NEW)
            assert tree(again) == tree(state)
        found.append(visible(state) == NEW | MINE)
    assert found == sorted(found)
    assert found.count(False) > 8
    assert found.count(True) > 3


def test_a_reader_finds_one_whole_result_after_a_kill_at_any_step(out, earlier, tmp_path):
    for state in killed_at_each_step(replace, out, tmp_path / "killed"):
        with reading_folder(state):
            assert visible(state) in (earlier | MINE, NEW | MINE)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_any_step_leaves_one_whole_result_at_once(out, earlier, tmp_path, fault):
    states = list(failed_at_each_step(replace, out, tmp_path / "failed", fault))
    assert len(states) > 20
    for state in states:
        assert visible(state) in (earlier | MINE, NEW | MINE)
        begin_a_run(state)
        assert_whole(state, earlier, NEW)


def save_text(folder, text):
    with atomic_file(folder / "file", overwrite=True) as draft:
        draft.write_text(text)


def save_bank(folder, text):
    pf.TemplateBank([[0, 3, 2, 1, 0]], [text]).save(folder / "file")


@pytest.mark.parametrize("save", [save_text, save_bank])
def test_a_killed_write_of_one_file_leaves_it_whole_and_the_next_tidies_up(tmp_path, save):
    save(tmp_path / "old", "old")
    save(tmp_path / "new", "new")
    old, new = tree(tmp_path / "old"), tree(tmp_path / "new")
    states = killed_at_each_step(lambda at: save(at, "new"), tmp_path / "old", tmp_path / "killed")
    assert len(states) > 5
    for state in states:
        assert visible(state) in (old, new)
        save(state, "new")
        assert tree(state) == new


def test_recovery_never_replaces_a_file_that_the_user_has_put_there_since(tmp_path):
    write(tmp_path / "out", OLD)
    states = killed_at_each_step(replace, tmp_path / "out", tmp_path / "killed")
    state = next(state for state in states if not visible(state))
    (state / "dropped").write_bytes(b"mine")
    with pytest.raises(FileError, match="dropped is in the way"):
        replace(state)
    (state / "dropped").rename(state / "notes")
    begin_a_run(state)
    assert_whole(state, OLD)


WRITER = """
import sys
from ppgfast.io.output import atomic_folder
with atomic_folder(sys.argv[1], overwrite=True) as draft:
    (draft / "both").write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def test_a_second_run_is_refused_until_the_first_is_dead(out, earlier):
    command = [sys.executable, "-c", WRITER, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        during = tree(out)
        with pytest.raises(FileError, match="Another run of ppgfast is writing"):
            replace(out)
        with reading_folder(out):
            assert tree(out) == during
        first.send_signal(signal.SIGKILL)
    replace(out)
    assert_whole(out, NEW)


def test_one_file_is_locked_and_its_neighbours_are_not(tmp_path):
    with atomic_file(tmp_path / "file") as draft:
        draft.write_text("first")
        with pytest.raises(FileError, match="Another run"):
            save_text(tmp_path, "second")
        with atomic_file(tmp_path / "other") as other:
            other.write_text("other")
    assert tree(tmp_path) == {"file": b"first", "other": b"other"}


def test_a_result_that_is_replaced_while_it_is_read_is_refused(out):
    with pytest.raises(FileError, match="while it was read"), reading_folder(out):
        replace(out)


def test_a_file_system_without_locks_is_written_to_with_a_warning(out, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(pf.PpgfastWarning, match="cannot be locked"):
        replace(out)
    assert_whole(out, NEW)


def test_windows_locks_through_msvcrt(out, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def locking(descriptor, mode, size):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(errno.EACCES, "Permission denied") from None

    monkeypatch.setattr("ppgfast._base.staging.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with pytest.raises(FileError, match="Another run"), atomic_folder(out, overwrite=True):
        replace(out)
    replace(out)
    assert_whole(out, NEW)
