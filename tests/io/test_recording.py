import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import ppgfast as pf
from ppgfast._base.errors import TooLargeError
from ppgfast.io import recording as recording_module
from ppgfast.io import storage
from ppgfast.io.read import open_recording


@pytest.fixture
def spooled(tmp_path, monkeypatch, pulse):
    """A text file whose samples are on disk in several blocks."""
    monkeypatch.setattr(storage, "_IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr("ppgfast.io.text.decoding.PIECE_BYTES", 5000)
    monkeypatch.setattr("ppgfast.io.limits.LINE_BYTES", 5000)
    path = tmp_path / "two.csv"
    pd.DataFrame({"ecg": -pulse, "ppg": pulse}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("size", [1, 7, 4096, 10**6])
def test_blocks_join_to_the_whole(spooled, pulse, size):
    recording = pf.read(spooled, fs=125)
    assert_array_equal(np.concatenate(list(recording.blocks(size))), pulse)
    assert_array_equal(next(recording.blocks(size, "ecg")), -pulse[:size])


def test_samples_clip_like_a_slice(pulse, monkeypatch):
    monkeypatch.setattr(recording_module, "_BLOCK", 100)
    recording = pf.Recording.from_arrays({"ppg": pulse}, 125)
    for start, stop in [(0, 1), (5, 5), (9, 3), (33, 777), (4000, 9000), (5000, 6000)]:
        assert_array_equal(recording.samples(start, stop), pulse[start:stop])
    with pytest.raises(ValueError, match="start=-1"):
        recording.samples(-1, 5)
    with pytest.raises(ValueError, match="'ppg'"):
        recording.blocks(channel="pgp")


def test_threads_read_at_once(spooled, pulse):
    recording = pf.read(spooled, fs=125)
    starts = np.random.default_rng(0).integers(0, 4000, 400)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda start: recording.samples(start, start + 500), starts)
    for start, part in zip(starts, parts, strict=True):
        assert_array_equal(part, pulse[start : start + 500])


def test_reading_works_without_positioned_reads(spooled, pulse, monkeypatch):
    monkeypatch.delattr("os.preadv", raising=False)
    assert_array_equal(pf.read(spooled, fs=125).ppg, pulse)


def test_a_recording_travels_to_another_process(spooled, pulse):
    copy = pickle.loads(pickle.dumps(pf.read(spooled, fs=125)))
    assert (copy.fs, copy.files, copy.roles) == (125, (spooled,), {"ppg": "ppg", "ecg": "ecg"})
    assert_array_equal(copy.samples(channel="ecg"), -pulse)


def test_progress_rises_to_one(spooled):
    seen = []
    open_recording(spooled, fs=125, progress=seen.append)
    assert len(seen) > 10
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_a_full_temporary_folder_is_named(spooled, monkeypatch):
    class Full:
        def seek(self, offset): ...
        def close(self): ...
        def write(self, data):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", lambda **options: Full())
    with pytest.raises(OSError, match=r"No space left.*TMPDIR"):
        pf.read(spooled, fs=125)


def test_arrays_of_every_kind_become_floats():
    masked = np.ma.array([1, 2, 3], mask=[0, 1, 0])
    arrays = {"ppg": masked, "red": np.float32([1, 2, 3]), "ir": np.array([1, 2, 3], ">u2")}
    recording = pf.Recording.from_arrays(arrays, 10)
    assert_array_equal(recording.ppg, [1, np.nan, 3])
    assert recording.samples(channel="red").dtype == np.float32
    assert_array_equal(recording.samples(channel="ir"), [1.0, 2.0, 3.0], strict=True)


@pytest.mark.parametrize(
    ("channels", "message"),
    [({}, "lengths"), ({"ppg": [1, 2], "ecg": [1]}, "lengths"), ([1, 2], "mapping")],
)
def test_arrays_that_make_no_recording_are_refused(channels, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.Recording.from_arrays(channels, 10)


def test_a_recording_too_long_to_load_suggests_blocks():
    endless = np.broadcast_to(np.int16(1), 10**13)
    with pytest.raises(TooLargeError, match=r"\.blocks\(\)"):
        pf.Recording.from_arrays({"ppg": endless}, 125).samples()
