"""Whatever stops a batch, the earlier table and journal stay until a new result exists."""

import errno
import json
import os
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from ppgfast.workflows.analyze.analysis import write_analysis
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.batch import run as workflow
from ppgfast.workflows.batch import worker
from ppgfast.workflows.batch.cohort import JOURNAL, TABLE
from tests.stopping import FAULTS, failed_at_each_step, killed_at_each_step, tree

# Written once, by the first release, and never again: every later version must open it.
SAMPLE = Path(__file__).parents[2] / "samples" / "batch-format-1"

OUT = Path("out")
FILES = {TABLE, JOURNAL, "epochs.csv", "periods.csv"}
OLD, NEW = Settings(fs=50), Settings(fs=60)


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch, in_this_process):
    monkeypatch.chdir(tmp_path)
    for name, rate_bpm in (("a", 60), ("b", 80)):
        Path(name).mkdir()
        np.save(
            f"{name}/x.npy", pf.simulate(20, 50, rhythm="fixed", rate_bpm=rate_bpm).recording.ppg
        )


def batch(settings, out=OUT, sources=("a", "b"), **options):
    return workflow.batch([*map(Path, sources)], out, settings=settings, **options)


def command(*arguments):
    return CliRunner().invoke(app, ["batch", *arguments, "--out", "out"])


def ctrl_c(fraction):
    raise KeyboardInterrupt


def rates(out=OUT):
    return pd.read_csv(out / TABLE).median_rate_bpm.round().tolist()


@pytest.mark.parametrize("overwrite", [(), ("--overwrite",)])
@pytest.mark.parametrize("sources", [["typo"], ["a", "typo"], ["a", "empty"], ["--list", "list"]])
def test_a_mistyped_path_costs_no_row(sources, overwrite):
    batch(OLD)
    Path("empty").mkdir()
    Path("list").write_text("a/x.npy\nb/typo.npy\n")
    before = tree(OUT)
    result = command(*sources, "--fs", "50", *overwrite)
    assert (result.exit_code, "There is no recording at" in result.stderr) == (2, True)
    assert tree(OUT) == before


@pytest.mark.parametrize(("settings", "sources"), [(OLD, ["typo", "b"]), (Settings(), ["a", "b"])])
def test_a_mistake_costs_no_journal_that_has_no_table_yet(settings, sources):
    with pytest.raises(KeyboardInterrupt):
        batch(OLD, progress=ctrl_c)
    before = tree(OUT)
    with pytest.raises(pf.PpgfastError, match="the batch in out"):
        batch(settings, sources=sources, overwrite=True)
    assert tree(OUT) == before
    assert batch(OLD, sources=["a", "b", "typo"]).skipped == 1


def test_an_absent_file_that_costs_no_row_gets_a_failed_one():
    for _ in range(2):
        assert batch(OLD, sources=["a", "lost"]).table.status.tolist() == ["ok", "failed"]


def test_a_run_in_which_every_file_fails_keeps_the_earlier_result():
    batch(OLD)
    before = tree(OUT)
    with pytest.raises(pf.PpgfastError, match=r"stays as it was.*--fs"):
        batch(Settings(), overwrite=True)
    assert tree(OUT) == before


def test_a_first_run_in_which_every_file_fails_binds_no_settings():
    assert batch(Settings()).table.status.tolist() == ["failed", "failed"]
    batch(OLD)
    assert rates() == [60, 80]
    assert tree(OUT).keys() == FILES


def test_a_stopped_overwrite_keeps_the_earlier_result_and_can_be_resumed():
    batch(OLD)
    before = tree(OUT)
    with pytest.raises(KeyboardInterrupt):
        batch(NEW, overwrite=True, progress=ctrl_c)
    assert before.items() <= tree(OUT).items()
    assert batch(NEW).skipped == 1
    assert (rates(), tree(OUT).keys()) == ([72, 96], FILES)
    with pytest.raises(pf.PpgfastError, match="other settings"):
        batch(OLD)


def test_a_folder_that_a_stopped_overwrite_replaced_is_not_taken_for_the_earlier_one():
    batch(OLD, writer=write_analysis)
    with pytest.raises(KeyboardInterrupt):
        batch(NEW, writer=write_analysis, overwrite=True, progress=ctrl_c)
    table, skipped, _ = batch(OLD, writer=write_analysis)
    assert skipped == 1
    assert [pf.Analysis.load(OUT / name).summary["fs_hz"] for name in table.folder] == [50, 50]


def test_a_full_disk_stops_the_batch_and_fails_no_recording():
    def write_until_full(analysis, folder):
        if analysis.summary["median_rate_bpm"] > 70:
            raise OSError(errno.ENOSPC, "full")
        write_analysis(analysis, folder)

    batch(OLD, writer=write_analysis)
    before = tree(OUT)
    with pytest.raises(pf.PpgfastError, match="No space left"):
        batch(OLD, writer=write_until_full, overwrite=True)
    assert before.items() <= tree(OUT).items()


@pytest.mark.parametrize("stop", ["kill", *FAULTS])
def test_a_stop_at_any_step_leaves_the_old_table_or_the_new(tmp_path, monkeypatch, stop):
    monkeypatch.setattr(worker, "run_analysis", cache(worker.run_analysis))
    monkeypatch.setattr(workflow, "_try_settings", lambda settings: None)
    batch(NEW, Path("new"))
    batch(OLD)
    old, new = tree(OUT), tree(Path("new"))

    def overwrite(out):
        batch(NEW, out, overwrite=True)

    if stop == "kill":
        states = killed_at_each_step(overwrite, OUT, tmp_path / "states")
    else:
        states = list(failed_at_each_step(overwrite, OUT, tmp_path / "states", stop))
    assert {tree(state)[TABLE] for state in states} == {old[TABLE], new[TABLE]}
    for state in states:
        is_old = tree(state)[TABLE] == old[TABLE]
        assert batch(OLD if is_old else NEW, state).skipped == 2
        assert tree(state) == (old if is_old else new)


def test_a_second_batch_into_a_folder_is_refused_as_such():
    refusals = []
    batch(OLD, progress=lambda _: refusals.append(command("a", "--fs", "50", "--overwrite")))
    assert ["Another run of ppgfast" in refusal.stderr for refusal in refusals] == [True, True]
    assert rates() == [60, 80]


def test_a_name_that_is_not_utf_8_has_its_row():
    shutil.copy("a/x.npy", os.fsdecode(b"a/\xe9.npy"))
    Path(os.fsdecode(b"a/\xe8.npy")).touch()
    result = command("a", "--fs", "50", "--full")
    assert (result.exit_code, r"Failed: a/\xe8.npy" in result.stderr) == (1, True)
    assert pd.read_csv(OUT / TABLE).file.tolist() == ["a/x.npy", r"a/\xe8.npy", r"a/\xe9.npy"]
    assert "2 skipped" in command("a", "--fs", "50", "--full").stdout


def test_a_changed_template_bank_is_another_setting():
    pf.TemplateBank([[0, 3, 2, 1, 0]], ["one"]).save("bank.json")
    settings = Settings(fs=50, templates=Path("bank.json"))
    assert [batch(settings).skipped for _ in range(2)] == [0, 2]
    pf.TemplateBank([[0, 3, 2, 1, 0]], ["another"]).save("bank.json")
    with pytest.raises(pf.PpgfastError, match="other settings"):
        batch(settings)


def test_the_journal_of_the_first_release_still_opens(tmp_path):
    shutil.copytree(SAMPLE, OUT)
    text = (OUT / JOURNAL).read_text().replace("/tmp/sample", os.path.realpath(tmp_path))
    (OUT / JOURNAL).write_text(text)
    Path("study").mkdir()
    for line in text.splitlines()[1:]:  # files of zeros, which only the journal can give a rate
        path, size, time_ns = json.loads(line)[0].rsplit(" ", 2)
        Path(path).write_bytes(bytes(int(size)))
        os.utime(path, ns=(int(time_ns), int(time_ns)))
    result = command("study")
    assert "0 analysed, 2 skipped" in result.stdout
    assert "Another version of ppgfast made 2 of the rows" in result.stdout
    assert (OUT / TABLE).read_text() == (SAMPLE / TABLE).read_text()

    CliRunner().invoke(
        app, ["simulate", "--out", "study/c.csv", "--rate", "90", "--duration", "20"]
    )
    assert "1 analysed, 2 skipped" in command("study").stdout
    assert "0 analysed, 3 skipped" in command("study").stdout
    assert "other settings" in command("study", "--wavelet", "db2").stderr


def test_a_journal_of_a_later_format_asks_for_an_upgrade():
    OUT.mkdir()
    (OUT / JOURNAL).write_text('{"format_version": 99}')
    assert "Upgrade" in command("a").stderr


@pytest.mark.parametrize(
    ("own_groups", "files", "jobs"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 4),
        ("0::/pod/job", {"pod/cpu.max": "50000 100000", "pod/job/cpu.max": "max 100000"}, 1),
        ("2:cpu,cpuacct:/docker/x", {"cpu/cpu.cfs_quota_us": "3", "cpu/cpu.cfs_period_us": "1"}, 3),
        ("2:cpu:/\n1:memory:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1"}, 4),
    ],
)
def test_a_containers_cpu_quota_bounds_the_processes(
    tmp_path, monkeypatch, own_groups, files, jobs
):
    for name, text in {"own": own_groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr("ppgfast._base.processors._GROUPS", tmp_path)
    monkeypatch.setattr("ppgfast._base.processors._OWN_GROUPS", tmp_path / "own")
    asked = []
    monkeypatch.setattr(
        workflow, "run_locally", lambda work, tasks, jobs: asked.append(jobs) or ctrl_c(0)
    )
    with pf.config(threads=4), pytest.raises(KeyboardInterrupt):
        batch(OLD, sources="1234")
    assert asked == [jobs]
