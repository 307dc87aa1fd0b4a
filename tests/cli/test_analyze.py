import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import COMMANDS, app

FILES = {
    ".ppgfast",
    "summary.json",
    "beats.csv",
    "windows.csv",
    "spectrum.csv",
    "epochs.csv",
    "periods.csv",
    "episodes.csv",
    "intervals.txt",
    "overview.npz",
    "report.html",
}


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def run_process(preamble, *arguments):
    """The command in a process of its own, after some lines that set the scene."""
    program = f"{preamble}\nfrom ppgfast.cli.main import main\nmain()"
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def names_in(folder):
    return {file.name for file in folder.iterdir()}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "x.txt", pf.simulate(60, 100, rhythm="fixed", rate_bpm=66).recording.ppg)
    return tmp_path / "x.txt"


def test_bidmc_gives_the_monitors_rate(recordings, tmp_path):
    result = run("analyze", recordings / "files/bidmc/bidmc_14_Signals.csv", "--out", tmp_path)
    summary = summary_in(tmp_path)
    assert (result.exit_code, names_in(tmp_path)) == (0, FILES)
    assert summary["median_rate_bpm"] == pytest.approx(95, abs=2)
    assert summary["fs_hz"] == pytest.approx(125)
    assert summary["backend"] == pf.backend_info()._asdict()
    assert summary["transit"]["transit_peak_s"]["count"] > 0.9 * summary["good_beat_count"]


def test_options_reach_the_analysis_and_overwrite_is_needed(file, tmp_path):
    arguments = ("analyze", file, "--fs", 100, "--out", tmp_path)
    assert "66.0 beats a minute" in run(*arguments).stdout
    assert run(*arguments).exit_code == 2
    more = ("--wavelet", "sym4", "--level", 2, "--age", 30, "--window", 20, "--overwrite")
    assert run(*arguments, *more).exit_code == 0
    expected = {"wavelet": "sym4", "level": 2, "age_years": 30, "window_s": 20, "fs": 100}
    assert expected.items() <= summary_in(tmp_path)["settings"].items()
    assert names_in(tmp_path) == FILES | {"x.txt"}


@pytest.mark.parametrize(
    "content", [None, b"", bytes(range(256)) * 9, b"\x1f\x8b\x08\0\0\0\0\0\0\x033", b"1\n2\n3\n"]
)
def test_a_bad_file_ends_with_one_message_and_no_result(tmp_path, content):
    if content is not None:
        (tmp_path / "x.csv").write_bytes(content)
    result = run("analyze", tmp_path / "x.csv", "--out", tmp_path / "out")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "x.csv" in result.stderr
    assert names_in(tmp_path) <= {"x.csv"}


@pytest.mark.filterwarnings("default::ppgfast.PpgfastWarning")
def test_a_warning_is_one_plain_line(file, tmp_path):
    result = run("analyze", file, "--fs", 100, "--age", 75, "--out", tmp_path / "out")
    assert (result.exit_code, result.stderr.count("\n")) == (0, 1)
    assert result.stderr.startswith("Warning: age_years=75")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_ends_with_one_message_and_no_result(file, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (55_000, 55_000))"
    result = run_process(limit, "analyze", file, "--fs", 100, "--out", tmp_path / "out")
    assert (result.returncode, result.stderr.count("Error:")) == (2, 1)
    assert "cannot be written" in result.stderr
    assert names_in(tmp_path) == {"x.txt"}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_while_writing_ends_with_one_message_and_no_result(file, tmp_path, how):
    interrupt = f"import numpy, signal\nnumpy.savez = lambda *_, **__: signal.raise_signal({how:d})"
    result = run_process(interrupt, "analyze", file, "--fs", 100, "--out", tmp_path / "out")
    assert (result.returncode, "Traceback" in result.stderr) == (130, False)
    assert result.stderr.endswith("Interrupted. Nothing was left half-written.\n")
    assert names_in(tmp_path) == {"x.txt"}


def test_the_demo_runs_twice_but_replaces_no_real_result(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [run("demo").exit_code, run("demo").exit_code] == [0, 0]
    summary = summary_in(tmp_path / "demo-output")
    assert summary["usable_pct"] > 85
    assert summary["oximetry"]
    run("analyze", file, "--fs", 100, "--out", "real")
    assert run("demo", "--out", "real").exit_code == 2


def test_help_lists_every_command_and_loads_no_large_library():
    loaded = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    result = run_process(loaded, "--help")
    assert all(f"\n  {name} " in result.stdout for name in COMMANDS)
    assert not {"pandas", "scipy", "plotly", "numba", "dash"} & set(result.stderr.split())


def test_version_and_info():
    assert run("--version").stdout == f"ppgfast {pf.__version__}\n"
    assert f"backend: {pf.backend_info().name}" in run("info").stdout
