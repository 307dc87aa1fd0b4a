"""A day in each format that is decoded by a library, through the whole analysis."""

import pytest

from benchmarks.day_files import write_recording
from benchmarks.test_analyze import MEMORY_MB, analyze_file


@pytest.mark.parametrize(
    ("name", "fs", "label"),
    [
        ("day.json", 125, "JSON"),
        ("day.jsonl", 125, "JSON Lines"),
        ("day.acq", 125, "ACQ"),
        ("day.avro", 64, "one Avro file"),
        ("day", 64, "48 Avro files"),
    ],
)
def test_memory_for_a_day(figure, tmp_path, name, fs, label):
    cost = analyze_file(write_recording(tmp_path / name, fs, 24), fs, 24)
    job = f"`ppgfast analyze`, 24 h at {fs} Hz from {label}"
    figure(f"{job}: time", cost.seconds, "s")
    figure(f"{job}: peak memory", cost.megabytes, "MB", at_most=MEMORY_MB)
