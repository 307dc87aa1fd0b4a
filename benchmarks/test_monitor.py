"""The live monitor at 125 Hz and five pushes a second, beside the `BeatStream` of the last release.

That release is built from this repository's history, unless PPGFAST_RELEASE_PYTHON names an
interpreter that has it.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ppgfast as pf
from benchmarks.signals import FS, real_ppg

ROOT = Path(__file__).parents[1]
RELEASE = "f5d45cc"
SECONDS = 600
ROUNDS = 5

# Prints how many times faster than real time the class of this name takes the packets of a file.
TIMING = """
import sys, time, numpy as np, ppgfast as pf
name, file, fs, rounds = sys.argv[1:]
packets, best = list(np.load(file)), np.inf
for _ in range(int(rounds)):
    stream, start = getattr(pf, name)(float(fs)), time.process_time()
    for packet in packets:
        stream.push(packet)
    best = min(best, time.process_time() - start)
print(len(packets) / 5 / best)
"""


@pytest.fixture(scope="module")
def packets():
    return real_ppg(int(SECONDS * FS)).reshape(5 * SECONDS, -1)


def release_interpreter():
    """A Python that imports the release, and the environment to run it in."""
    if python := os.environ.get("PPGFAST_RELEASE_PYTHON"):
        return python, None
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not folder.exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
        subprocess.run([*pip, f"git+{ROOT.as_uri()}@{RELEASE}"], check=True)
    return sys.executable, os.environ | {"PYTHONPATH": str(folder)}


def test_speed(figure, packets, tmp_path):
    np.save(tmp_path / "packets.npy", packets)

    def speed(name, python=sys.executable, environment=None):
        arguments = name, tmp_path / "packets.npy", str(FS), str(ROUNDS)
        return float(subprocess.check_output([python, "-c", TIMING, *arguments], env=environment))

    ours, release = speed("Monitor"), speed("BeatStream", *release_interpreter())
    figure("`Monitor` at 125 Hz, five pushes a second", ours, "× real time")
    figure(f"the same, over the `BeatStream` of {RELEASE}", ours / release, "×", at_least=12)


def test_slowest_push(figure, packets):
    """Each push does the same work in every round, so its least time is free of interruptions."""

    def seconds_of_each():
        monitor = pf.Monitor(FS)
        for packet in packets:
            start = time.perf_counter()
            monitor.push(packet)
            yield time.perf_counter() - start

    seconds = np.min([list(seconds_of_each()) for _ in range(ROUNDS)], axis=0)
    figure("`Monitor`, the median push", 1e6 * np.median(seconds), "µs")
    figure("`Monitor`, the slowest push in ten minutes", 1e6 * seconds.max(), "µs")


def test_memory(figure):
    for label, settings in {
        "one channel": {},
        "three channels and an accelerometer": {"channels": 3, "acc_fs": FS},
    }.items():
        held_kb = pf.Monitor(FS, **settings).nbytes / 1000
        figure(f"`Monitor` at 125 Hz holds, for {label}", held_kb, "kB", at_most=1000)
