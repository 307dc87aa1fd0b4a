"""The main job: beside NeuroKit2 on an hour, and as a whole process on days."""

import json
import shutil
import subprocess
import sys
import timeit
import warnings
from typing import NamedTuple

import neurokit2 as nk
import pytest

import ppgfast as pf
from benchmarks.day_files import write_recording
from benchmarks.racing import Peer
from benchmarks.signals import FS, HOUR, real_ppg, recordings_folder

MEMORY_MB = 500
PPGFAST = (sys.executable, "-m", "ppgfast")

# A process inherits its parent's peak memory, so a small one stands between this and the job.
WATCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
unit = 1 if sys.platform == "darwin" else 1024
print(json.dumps([seconds, used.ru_maxrss * unit / 1e6]))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(*command, runs=1):
    arguments = [sys.executable, "-c", WATCHER, *map(str, command)]
    return min(Cost(*json.loads(subprocess.check_output(arguments))) for _ in range(runs))


def analyze_file(file, fs, hours, runs=1):
    out = file.with_name("out")
    rate = ("--fs", fs) if file.suffix == ".npy" else ()
    cost = cost_of(*PPGFAST, "analyze", file, *rate, "--out", out, "--overwrite", runs=runs)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["duration_s"] == pytest.approx(3600 * hours)
    assert summary["usable_pct"] > 80
    return cost


@pytest.fixture
def folder(tmp_path):
    """A temporary folder that is emptied at once, since its files are gigabytes."""
    yield tmp_path
    shutil.rmtree(tmp_path)


def test_an_hour_against_ppg_process(race):
    x = real_ppg(HOUR)

    def theirs():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return nk.ppg_process(x, sampling_rate=int(FS))

    assert len(pf.analyze(x, FS).beats) == pytest.approx(len(theirs()[1]["PPG_Peaks"]), rel=0.05)
    peer = Peer("NeuroKit2", [theirs], target=30, goal=100)
    race("`analyze` of an array, beside `ppg_process`", HOUR, lambda: pf.analyze(x, FS), [peer])


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".npy"])
@pytest.mark.parametrize("fs", [125, 1000])
def test_memory_for_a_day(figure, folder, fs, suffix):
    cost = analyze_file(write_recording(folder / f"day{suffix}", fs, 24), fs, 24)
    job = f"`ppgfast analyze`, 24 h at {fs:,} Hz from {suffix[1:].upper()}"
    figure(f"{job}: time", cost.seconds, "s")
    figure(f"{job}: peak memory", cost.megabytes, "MB", at_most=MEMORY_MB)


def test_a_short_clip(figure):
    x = real_ppg(HOUR)[: round(8 * FS)]
    seconds = min(timeit.repeat(lambda: pf.analyze(x, FS), number=1, repeat=50))
    figure("`analyze` of 8 s", 1000 * seconds, "ms")


def test_a_day_of_csv_against_reading_it_with_pandas(figure, folder):
    file = write_recording(folder / "day.csv", 125, 24)
    program = "import sys, pandas; pandas.read_csv(sys.argv[1])"
    ratio = (
        analyze_file(file, 125, 24, runs=2).seconds
        / cost_of(sys.executable, "-c", program, file, runs=2).seconds
    )
    figure("`ppgfast analyze` over `pandas.read_csv`, 24 h at 125 Hz", ratio, "×", at_most=4)


def test_ten_days_against_one(figure, folder):
    costs, tables_mb = [], []
    for hours in (24, 240):
        costs.append(analyze_file(write_recording(folder / "days.npy", 125, hours), 125, hours))
        result = pf.Analysis.load(folder / "out")
        tables = (result.beats, result.windows)
        tables_mb.append(sum(table.memory_usage(deep=True).sum() for table in tables) / 1e6)
    one, ten = costs
    figure("`ppgfast analyze`, ten days over one: time", ten.seconds / one.seconds, "×", at_most=11)
    growth = (ten.megabytes - one.megabytes) / (tables_mb[1] - tables_mb[0])
    # Summing up sorts a column or two, and the allocator rounds: hence the tenth to spare.
    figure("The same: growth of memory over growth of the tables", growth, "×", at_most=1.1)


def test_the_cost_of_a_cohort(figure, folder):
    count = 6
    first = write_recording(folder / "0.edf", 125, 24)
    for index in range(1, count):
        shutil.copy(first, folder / f"{index}.edf")
    out = folder / "out"
    cost = cost_of(*PPGFAST, "batch", folder, "--out", out, "--jobs", 2)
    assert (out / "cohort.csv").read_text().count('"ok"') == count
    each_s = 2 * cost.seconds / count
    figure("`ppgfast batch`, two processes: core time for 24 h at 125 Hz from EDF", each_s, "s")
    figure("The same for 100,000 recordings", 100_000 * each_s / 3600, "core-hours")


def test_bidmc_on_the_compiled_backend(figure, folder):
    file = recordings_folder() / "files/bidmc/bidmc_14_Signals.csv"
    cost = cost_of(*PPGFAST, "analyze", file, "--out", folder / "out")
    summary = json.loads((folder / "out/summary.json").read_text())
    assert summary["backend"]["name"] == "cpp"
    assert summary["backend"]["isa"] != "scalar"
    assert summary["median_rate_bpm"] == pytest.approx(95, abs=2)
    figure("`ppgfast analyze`, 8 min of BIDMC, as a whole process", cost.seconds, "s")
