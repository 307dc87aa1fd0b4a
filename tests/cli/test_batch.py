import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from ppgfast.workflows.batch.cohort import JOURNAL
from ppgfast.workflows.batch.sources import gather


def run(*arguments):
    return CliRunner().invoke(app, ["batch", *map(str, arguments)])


def record(path, rate_bpm, duration_s=30):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, pf.simulate(duration_s, 125, rhythm="fixed", rate_bpm=rate_bpm).recording.ppg)


def test_a_bad_file_stops_nothing_and_a_second_run_skips_what_is_finished(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "=1+1.npy", 60)
    record(tmp_path / "a/x.npy", 70)
    record(tmp_path / "b/x.npy", 80)
    np.save("flat.npy", np.zeros(999))
    (tmp_path / "bad.npy").write_bytes(b"\x93NUMPY")
    arguments = (".", "--out", "out", "--fs", 125, "--jobs", 1, "--full")

    first = run(*arguments)
    assert (first.exit_code, first.stderr.count("Failed: bad.npy")) == (1, 1)
    table = pd.read_csv("out/cohort.csv", index_col="file")
    assert table.index.tolist() == ["'=1+1.npy", "bad.npy", "flat.npy", "a/x.npy", "b/x.npy"]
    assert table.status.tolist() == ["ok", "failed", "unusable", "ok", "ok"]
    assert table.median_rate_bpm.dropna().round().tolist() == [60, 70, 80]
    kept = pf.Analysis.load(tmp_path / "out" / table.folder["b/x.npy"])
    assert (tmp_path / "out" / table.folder["flat.npy"] / "report.html").is_file()
    assert round(kept.summary["median_rate_bpm"]) == 80

    record(tmp_path / "bad.npy", 90)
    record(tmp_path / "a/x.npy", 100, duration_s=31)
    shutil.rmtree(tmp_path / "out" / table.folder["flat.npy"])
    with (tmp_path / "out" / JOURNAL).open("a") as journal:
        journal.write('\n["cut sho')
    second = run(*arguments)
    assert (second.exit_code, "3 analysed, 2 skipped" in second.stdout) == (0, True)
    text = (tmp_path / "out/cohort.csv").read_text()
    assert pd.read_csv("out/cohort.csv").median_rate_bpm.dropna().round().tolist() == [
        60,
        90,
        100,
        80,
    ]

    assert "0 analysed, 5 skipped" in run(*arguments).stdout
    assert (tmp_path / "out/cohort.csv").read_text() == text
    assert "--overwrite" in run(*arguments, "--wavelet", "db2").stderr


def test_a_list_names_files_from_its_own_folder(tmp_path):
    record(tmp_path / "x.npy", 60)
    (tmp_path / "list.txt").write_text("\ufeff# the cohort\r\nx.npy\r\n\r\nx.npy\r\nlost.npy\r\n")
    run("--list", tmp_path / "list.txt", "--out", tmp_path / "out", "--fs", 125, "--jobs", 1)
    assert pd.read_csv(tmp_path / "out/cohort.csv").status.tolist() == ["ok", "failed"]


def test_a_folder_gives_recordings_and_not_what_lies_beside_them(tmp_path):
    for name in ("r.hea", "r.dat", "alone.dat", "NIGHT.CSV", "photo.png", "._r.csv"):
        (tmp_path / name).touch()
    assert [file.name for file in gather([tmp_path]).recordings] == [
        "NIGHT.CSV",
        "alone.dat",
        "r.hea",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "no recording"),
        (("x.npy", "--wavelet", "db0"), "wavelet"),
        (("x.npy", "--jobs", 0), "jobs=0"),
        (("--list", "lost.txt"), "cannot be read"),
        (("x.npy", "--overwrite"), "never replaced"),
    ],
)
def test_misuse_is_refused_before_any_work(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cohort.csv").write_text("mine")
    result = run(*arguments, "--out", ".")
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("cohort.csv", "mine")
    ]
