"""What every command promises about the results that it writes."""

import os
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from ppgfast.io.output import atomic_folder
from tests.stopping import killed_at_each_step, tree

COMMANDS = {
    "analyze": ("analyze", "x.npy"),
    "spectrum": ("spectrum", "x.npy"),
    "templates match": ("templates", "match", "bank.json", "x.npy"),
}


def run(command, *options):
    return CliRunner().invoke(app, [*COMMANDS[command], "--fs", "50", "--out", "out", *options])


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", pf.simulate(30, 50).recording.ppg)
    pf.TemplateBank([[0, 3, 2, 1, 0]], ["a"]).save("bank.json")


@pytest.mark.parametrize("first", COMMANDS)
def test_no_command_replaces_the_result_of_another(tmp_path, first):
    assert run(first).exit_code == 0
    before = tree(tmp_path)
    for second in COMMANDS.keys() - {first}:
        result = run(second, "--overwrite")
        assert (result.exit_code, f"result of `ppgfast {first}`" in result.stderr) == (2, True)
    assert tree(tmp_path) == before
    assert run(first, "--overwrite").exit_code == 0


def test_the_command_replaces_a_saved_analysis_but_save_never_costs_the_report(tmp_path):
    pf.analyze("x.npy", 50).save("out")
    assert run("analyze", "--overwrite").exit_code == 0
    before = tree(tmp_path)
    with pytest.raises(OSError, match="result of `ppgfast analyze`"):
        pf.Analysis.load("out").save("out", overwrite=True)
    assert tree(tmp_path) == before


@pytest.mark.parametrize("command", COMMANDS)
def test_a_second_run_into_a_folder_is_refused_as_such(command):
    with atomic_folder("out"):
        result = run(command, "--overwrite")
    assert (result.exit_code, "Another run of ppgfast is writing out" in result.stderr) == (2, True)


def test_an_analysis_loads_whole_after_a_kill_at_any_step_of_its_replacement(tmp_path):
    old, new = pf.analyze("x.npy", 50), pf.analyze("x.npy", 60)
    old.save("out")
    states = killed_at_each_step(
        lambda out: new.save(out, overwrite=True), tmp_path / "out", tmp_path / "killed"
    )
    rates = []
    for state in states:
        loaded = pf.Analysis.load(state)
        rates.append(loaded.summary["fs_hz"])
        assert loaded.beats.equals((old if rates[-1] == 50 else new).beats)
    assert rates == sorted(rates)
    assert set(rates) == {50, 60}


SIGNALLED = """
import signal, sys
from ppgfast.cli.main import main
from ppgfast.io import output
signal.signal(signal.SIGHUP, getattr(signal, sys.argv.pop()))
output.write_table = lambda table, path: (path.touch(), signal.raise_signal(signal.SIGHUP))
main()
"""


@pytest.mark.parametrize(
    ("disposition", "status", "written"),
    [("SIG_DFL", 130, set()), ("SIG_IGN", 0, {"s.csv"})],
)
def test_a_closed_terminal_is_as_ctrl_c_but_under_nohup(tmp_path, disposition, status, written):
    before = tree(tmp_path)
    arguments = ["simulate", "--out", "s.csv", "--duration", "5", disposition]
    result = subprocess.run([sys.executable, "-c", SIGNALLED, *arguments], capture_output=True)
    assert (result.returncode, tree(tmp_path).keys() - before.keys()) == (status, written)


def test_a_name_that_the_terminal_cannot_show_is_escaped():
    command = [sys.executable, "-m", "ppgfast", "simulate", "--out", "пульс.csv", "--duration", "5"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(command, capture_output=True, env=environment)
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout.startswith(rb"Wrote \u043f")


def test_paths_that_are_not_utf_8_are_written_and_read():
    name = os.fsdecode(b"caf\xe9")
    CliRunner().invoke(app, ["simulate", "--out", f"{name}.parquet", "--duration", "30"])
    result = CliRunner().invoke(app, ["analyze", f"{name}.parquet", "--out", name])
    assert result.stdout.startswith(r"caf\xe9.parquet: 30 s")
    assert pf.Analysis.load(name).summary["duration_s"] == 30
