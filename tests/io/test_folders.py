"""Folders: the parts of one recording, and the recordings among many files."""

import json
import pickle
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from benchmarks.device_files import write_avro
from ppgfast.io import limits
from ppgfast.io.find import files_of, find_recordings
from tests.io.writers import times, wave, write

PPG = wave(64, seconds=60).astype(np.float32)
ZERO_US = 1_700_000_000_000_000


def embraceplus(folder, spans, **options):
    pytest.importorskip("fastavro")
    folder.mkdir(exist_ok=True)
    for number, (first, last) in enumerate(spans):
        counts = np.arange(32 * first, 32 * last)
        start_us = ZERO_US + first * 10**6
        path = folder / f"{9 - number}.avro"
        write_avro(
            path, start_us, PPG[64 * first : 64 * last], counts, [start_us + 10**6], **options
        )
    return folder


def test_parts_join_by_their_start_times_with_gaps(tmp_path):
    recording = pf.read(embraceplus(tmp_path / "day", [(0, 20), (20, 30), (40, 60), (60, 60)]))
    lost = (times(64, 60) >= 30) & (times(64, 60) < 40)
    assert_array_equal(recording.ppg, np.where(lost, np.nan, PPG), strict=True)
    assert_array_equal(np.concatenate(list(recording.blocks(333))), recording.ppg)
    assert (recording.name, len(recording.files)) == ("day", 4)
    assert recording.start == datetime.fromtimestamp(1.7e9, UTC)
    assert recording.start.utcoffset() == recording.timezone.utcoffset(None) == timedelta(hours=-5)
    assert [event.time_s for event in recording.events] == [1, 21, 41]
    assert "3 files were joined" in recording.assumptions[0]
    motion = pickle.loads(pickle.dumps(recording)).accelerometer
    assert motion.fs == 32
    assert_allclose(motion.samples(), np.where(lost[::2], np.nan, np.arange(1920) / 2048))


def test_a_folder_of_one_participants_parts_is_one_recording(tmp_path):
    day = embraceplus(tmp_path / "day", [(0, 20), (20, 30)])
    mixed = embraceplus(tmp_path / "mixed", [(0, 20), (20, 30)])
    embraceplus(mixed, [(0, 20)], participant="B")
    assert find_recordings([tmp_path]) == [day, mixed / "8.avro", mixed / "9.avro"]
    assert files_of(day) == [day / "8.avro", day / "9.avro"]
    with pytest.raises(pf.PpgfastError, match="different subjects"):
        pf.read(mixed)


def test_avro_that_is_cut_short_or_too_large_is_refused(tmp_path, monkeypatch):
    path = embraceplus(tmp_path / "day", [(0, 20), (20, 30)]) / "9.avro"
    with monkeypatch.context() as patch:
        patch.setattr(limits, "AVRO_BLOCK_BYTES", 1000)
        with pytest.raises(pf.PpgfastError, match="limit is 1,000"):
            pf.read(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(pf.PpgfastError, match=r"9\.avro is damaged or cut short"):
        pf.read(path.parent)


def stamped(path, first_s, fs=64, name="ppg"):
    stamps = pd.Timestamp("2024-05-06") + pd.to_timedelta(first_s + times(fs), "s")
    return write(path, {"time": stamps, name: wave(fs)})


def test_any_files_with_start_times_can_be_parts(tmp_path):
    paths = [stamped(tmp_path / "a.parquet", 25), stamped(tmp_path / "b.csv", 0)]
    assert_array_equal(pf.read(tmp_path).ppg, np.r_[wave(64), [np.nan] * 320, wave(64)])
    assert find_recordings([tmp_path]) == paths  # a cohort may look the same


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda path: stamped(path, 10), "overlap by 10 s"),
        (lambda path: stamped(path, 20, fs=50), "at 64 Hz.*at 50 Hz"),
        (lambda path: stamped(path, 20, name="ir"), "has 'ir'"),
        (lambda path: stamped(path, 1e7), "14 days"),
        (lambda path: write(path, {"time_s": times(64), "ppg": wave(64)}), "when it starts"),
    ],
)
def test_files_that_are_no_parts_are_refused(tmp_path, second, message):
    stamped(tmp_path / "a.csv", 0)
    second(tmp_path / "b.csv")
    with pytest.raises(pf.PpgfastError, match=f"{message}.*ppgfast batch"):
        pf.read(tmp_path)


def test_each_recording_is_found_once_through_links_and_loops(tmp_path):
    for folder in ("top", "elsewhere"):
        (tmp_path / folder).mkdir()
        stamped(tmp_path / folder / "a.csv", 0)
    top = tmp_path / "top"
    for name, target in {
        "linked": "elsewhere",
        "loop": "top",
        "twice": "elsewhere",
        "z.csv": "top/a.csv",
    }.items():
        (top / name).symlink_to(tmp_path / target)
    missing = tmp_path / "missing.csv"
    assert find_recordings([top, top / "a.csv", missing]) == [
        top / "a.csv",
        top / "linked/a.csv",
        missing,
    ]


def test_sidecars_and_paperwork_are_no_recordings(tmp_path):
    for name in ("README.txt", "scan.nii.gz", "~$a.xlsx", ".hidden.csv", "cohort.csv", "s1.dat"):
        (tmp_path / name).touch()
    (tmp_path / "summary.json").write_text(json.dumps({"rate": 72}))
    (tmp_path / "all.hea").write_text("all/3 1 125 20\nplan 0\n~ 10\ns1 10\n")
    (tmp_path / "plan.hea").write_text("plan 1 125 0\n~ 0 1/NU 16 0 0 0 0 PLETH\n")
    (tmp_path / "s1.hea").write_text("s1 1 125 10\ns1.dat 16 1/NU 16 0 0 0 0 PLETH\n")
    expected = [tmp_path / "all.hea", write(tmp_path / "x.json", {"ppg": wave(64)})]
    assert find_recordings([tmp_path], lambda folder: [folder / "cohort.csv"]) == expected
    assert [file.name for file in files_of(expected[0])] == [
        "all.hea",
        "plan.hea",
        "s1.hea",
        "s1.dat",
    ]
