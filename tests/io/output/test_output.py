import csv
import errno
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppgfast._base.errors import FileError
from ppgfast.io.output import MANIFEST, atomic_file, atomic_folder, restore_text, write_csv


def contents(folder):
    found = {str(f.relative_to(folder)): f.is_file() and f.read_text() for f in folder.rglob("*")}
    return {name: text for name, text in found.items() if Path(name).name != MANIFEST}


def write_folder(path, files, *, then=None, **options):
    with atomic_folder(path, **options) as folder:
        for name, text in files.items():
            (folder / name).write_text(text)
        if then:
            raise then


def write_file(path, text, *, then=None, **options):
    with atomic_file(path, **options) as file:
        file.write_text(text)
        if then:
            raise then


def test_a_result_appears_with_its_missing_parents(tmp_path):
    write_folder(tmp_path / "a/b", {"x": "1"})
    write_file(tmp_path / "c/y.txt", "2")
    assert contents(tmp_path) == {
        "a": False,
        "a/b": False,
        "a/b/x": "1",
        "c": False,
        "c/y.txt": "2",
    }


@pytest.mark.parametrize(("write", "what"), [(write_file, "1"), (write_folder, {"x": "1"})])
def test_a_full_disk_or_ctrl_c_leaves_nothing(tmp_path, write, what):
    with pytest.raises(FileError, match="No space left"):
        write(tmp_path / "a/b", what, then=OSError(errno.ENOSPC, "full"))
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a/b", what, then=KeyboardInterrupt())
    assert not list(tmp_path.iterdir())


def test_overwrite_replaces_our_files_and_keeps_the_users(tmp_path):
    write_folder(tmp_path, {"x": "1", "stale": "1"})
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(FileError, match="--overwrite"):
        write_folder(tmp_path, {"x": "2"})
    write_folder(tmp_path, {"x": "2"}, overwrite=True)
    assert contents(tmp_path) == {"x": "2", "notes": "mine"}


def test_a_users_file_with_one_of_our_names_is_never_replaced(tmp_path):
    (tmp_path / "x").write_text("mine")
    with pytest.raises(FileError, match="in the way"):
        write_folder(tmp_path, {"w": "1", "x": "1"}, overwrite=True)
    assert contents(tmp_path) == {"x": "mine"}


def test_a_manifest_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    write_folder(tmp_path / "out", {"x": "1"})
    (tmp_path / "out" / MANIFEST).write_text("x\n../precious\n")
    write_folder(tmp_path / "out", {"x": "2"}, overwrite=True)
    assert contents(tmp_path) == {"precious": "mine", "out": False, "out/x": "2"}


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    write_folder(tmp_path, {"x": "1"})
    (tmp_path / "link").symlink_to(tmp_path / "x")
    with pytest.raises(FileError, match="is an input"):
        write_folder(tmp_path, {"x": "2"}, inputs=[tmp_path / "link"], overwrite=True)
    with pytest.raises(FileError, match="is an input"):
        write_file(tmp_path / "link", "2", inputs=[tmp_path / "x"], overwrite=True)
    assert (tmp_path / "x").read_text() == "1"


@pytest.mark.parametrize("moves_done", range(6))
def test_ctrl_c_during_the_swap_brings_the_earlier_result_back(tmp_path, monkeypatch, moves_done):
    write_folder(tmp_path, {"x": "1", "y": "1"})
    rename, calls = Path.rename, iter(range(100))

    def interrupted(source, target):
        if next(calls) == moves_done:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, {"x": "2", "z": "2"}, overwrite=True)
    assert contents(tmp_path) == {"x": "1", "y": "1"}


def test_files_and_folders_are_not_taken_for_each_other(tmp_path):
    write_file(tmp_path / "file", "1")
    with pytest.raises(FileError, match="Name a folder"):
        write_folder(tmp_path / "file", {}, overwrite=True)
    with pytest.raises(FileError, match="Name a file"):
        write_file(tmp_path, "1", overwrite=True)
    with pytest.raises(FileError, match="--overwrite"):
        write_file(tmp_path / "file", "2")


def test_formulas_stay_text_and_can_be_restored(tmp_path):
    texts = ["=1+1", "+1", "-x", "@a", "\t=1", " =1", "'quoted", 'a,"b"\nc', "plain"]
    write_csv(pd.DataFrame({"=A1": texts, "number": -1.5}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as stream:
        heading, *rows = csv.reader(stream)
    assert heading == ["'=A1", "number"]
    assert all(text.startswith("'") for text, _ in rows[:7])
    assert [restore_text(text) for text, _ in rows] == texts
    assert {number for _, number in rows} == {"-1.5"}


@pytest.mark.parametrize("rows", [0, 900_000])
def test_numbers_keep_every_digit(tmp_path, rows):
    values = np.random.default_rng(0).standard_normal(rows)
    table = pd.DataFrame({"x": np.where(values > 1, np.nan, values), "good": values > 0})
    write_csv(table, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv", engine="pyarrow", dtype=dict(table.dtypes))
    pd.testing.assert_frame_equal(back, table, check_exact=True)


def test_only_the_command_that_made_a_result_replaces_it(tmp_path):
    write_folder(tmp_path, {"x": "1"}, command="ppgfast one")
    with pytest.raises(FileError, match=r"result of `ppgfast one`.*`ppgfast two`"):
        write_folder(tmp_path, {"y": "2"}, command="ppgfast two", overwrite=True)
    write_folder(tmp_path, {"x": "3"}, command="ppgfast one", overwrite=True)
    assert contents(tmp_path) == {"x": "3"}
    (tmp_path / "x").unlink()
    write_folder(tmp_path, {"y": "4"}, command="ppgfast two")
    assert contents(tmp_path) == {"y": "4"}


@pytest.mark.parametrize(
    ("names", "command"),
    [
        (["beats.csv", "report.html"], "ppgfast analyze"),
        (["beats.csv"], "Analysis.save"),
        (["comparison.csv", "curve.csv"], "ppgfast spectrum"),
        (["comparison.csv", "heatmap.html"], "ppgfast compare"),
        (["classes.csv"], "ppgfast templates match"),
    ],
)
def test_a_manifest_that_names_no_command_is_known_by_its_files(tmp_path, names, command):
    for name in names:
        (tmp_path / name).touch()
    (tmp_path / MANIFEST).write_text("\n".join(names))
    with pytest.raises(FileError, match=f"result of `{command}`"):
        write_folder(tmp_path, {"x": "1"}, command="ppgfast other", overwrite=True)
    write_folder(tmp_path, {"x": "1"}, command=command, overwrite=True)
    assert contents(tmp_path) == {"x": "1"}
