import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ppgfast as pf
from tests.naive.beats import distances, pulse_train

FS = 125


def streamed(x, fs, cuts=(), **options):
    stream = pf.BeatStream(fs, **options)
    return pd.concat([*map(stream.push, np.split(x, cuts)), stream.flush()])


@pytest.fixture(scope="module")
def troubled():
    options = {"rhythm": "irregular", "motion": [(20, 26)], "gaps": [(0, 4), (50, 57)]}
    return pf.simulate(90, FS, **options).recording.ppg


def test_a_clean_signal_gives_the_rows_of_find_beats(backend):
    x = pf.simulate(60, FS).recording.ppg
    beats, expected = streamed(x, FS), pf.find_beats(x, FS)
    by_template = ["quality", "beat_s", "beat_error_s"]  # the stream's is of earlier beats alone
    assert_frame_equal(*(table.drop(columns=by_template) for table in (beats, expected)), atol=1e-6)
    assert_allclose(beats.beat_s, expected.beat_s, rtol=0, atol=0.001)
    assert_allclose(beats.quality[5:], expected.quality[5:], atol=0.02)
    assert_array_equal(beats.end_s[:-1], beats.onset_s[1:])


@pytest.mark.parametrize("pieces", [2, 40, 900])
def test_the_cuts_of_the_input_change_no_bit(troubled, pieces):
    cuts = np.sort(np.random.default_rng(pieces).integers(0, troubled.size, pieces))
    assert_frame_equal(streamed(troubled, FS, cuts), streamed(troubled, FS), check_exact=True)


def test_samples_can_come_one_by_one():
    x, _ = pulse_train(80, 30, 12)
    stream = pf.BeatStream(30)
    parts = [part for sample in x.tolist() if len(part := stream.push(sample))]
    assert_frame_equal(pd.concat([*parts, stream.flush()]), streamed(x, 30), check_exact=True)


@pytest.mark.parametrize("rate_bpm", [30, 35, 70, 220])
def test_each_beat_comes_within_three_seconds_even_before_a_gap(rate_bpm):
    x, peaks = pulse_train(rate_bpm, FS, 30, noise=0.01)
    x = np.append(x, np.full(5 * FS, np.nan))
    stream, found = pf.BeatStream(FS), []
    for stop in range(25, x.size, 25):
        beats = stream.push(x[stop - 25 : stop])
        assert (stop / FS - beats.onset_s.to_numpy() <= 3).all()
        found.extend(beats.peak_s)
    assert_allclose(found, peaks, atol=0.02)
    assert stream.flush().empty


def test_memory_does_not_grow():
    x, _ = pulse_train(60, 25, 400)
    stream, sizes = pf.BeatStream(25), []
    for _ in range(2):
        stream.push(x)
        sizes.append(len(pickle.dumps(stream)))
    assert sizes[1] <= sizes[0] + 32


def test_raw_light_is_turned_over_unless_told_otherwise():
    x = pf.simulate(30, FS).recording.ppg
    stream = pf.BeatStream(FS)
    beats = stream.push(20_000 - 300 * x)
    assert beats.attrs["polarity"] == stream.push([]).attrs["polarity"] == "down"
    assert_allclose(beats.peak_s, pf.find_beats(x, FS).peak_s[: len(beats)], atol=1e-6)
    assert streamed(-x, FS, polarity="up").attrs["polarity"] == "up"


def test_noise_gives_no_good_beat():
    assert not streamed(np.random.default_rng(0).standard_normal(90 * FS), FS).good.any()


def test_a_flush_gives_nothing_twice_and_the_recording_goes_on():
    x, peaks = pulse_train(60, FS, 20)
    stream = pf.BeatStream(FS)
    assert stream.flush().empty
    parts = [stream.push(x[:1300]), stream.flush(), stream.flush(), stream.push(x[1300:])]
    assert parts[2].empty
    assert_allclose(pd.concat([*parts, stream.flush()]).peak_s, peaks[:-1], atol=0.002)


def test_an_empty_table_that_the_caller_changes_does_not_come_back():
    stream = pf.BeatStream(FS)
    first = stream.push([0.0])
    first["mine"] = 1
    assert "mine" not in stream.push([0.0])


def test_misuse_is_named_and_leaves_the_stream_as_it_was():
    with pytest.raises(ValueError, match="heart-rate series"):
        pf.BeatStream(1)
    with pytest.raises(ValueError, match="polarity='left'"):
        pf.BeatStream(FS, polarity="left")
    x, _ = pulse_train(60, FS, 10)
    stream = pf.BeatStream(FS)
    with pytest.raises(ValueError, match="samples has shape"):
        stream.push(np.zeros((2, 9)))
    assert_frame_equal(pd.concat([stream.push(x), stream.flush()]), streamed(x, FS))


@pytest.mark.parametrize(
    "pattern", ["non_af_001", pytest.param("non_af_*", marks=pytest.mark.slow)]
)
def test_real_records_give_the_good_beats_of_find_beats(recordings, pattern):
    paths = sorted((recordings / "mimic_perform").glob(f"{pattern}.npz"))
    assert paths
    for path in paths:
        x = np.load(path)["ppg"]
        expected = pf.find_beats(x, FS).query("good")
        assert np.mean(distances(expected.peak_s, streamed(x, FS).peak_s) < 1e-6) >= 0.995
