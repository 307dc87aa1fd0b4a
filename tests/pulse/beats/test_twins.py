"""The C++ detector equals its NumPy twin, stage by stage and as a whole."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ppgfast as pf
from ppgfast._base.blocks import reader_of
from ppgfast._engine import engine
from ppgfast._engine.selection import available_isas
from ppgfast.pulse.beats import as_table, find_beats_in_blocks, find_waves
from ppgfast.pulse.beats.alignment import align_beats
from ppgfast.pulse.beats.find import detect
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.outline import outline_pulses
from ppgfast.pulse.beats.polarity import find_polarity, vote_of
from ppgfast.pulse.beats.repair import repair
from ppgfast.pulse.beats.rises import find_rises
from ppgfast.pulse.beats.selection import select_beats
from ppgfast.pulse.beats.trace import grid_for, make_trace
from ppgfast.pulse.beats.upstrokes import find_upstrokes
from tests.naive.beats import pulse_train

compiled = pytest.mark.skipif(not available_isas(), reason="needs the compiled core")
RATES = [10, 24.9, 64, 125, 1000]


def bigeminy(seconds, fs):
    """Every second beat is weak, and comes 0.6 s into a pair of 1.8 s."""
    since_s = np.arange(round(seconds * fs)) / fs % 1.8
    strong, weak = (np.maximum(since_s - start_s, 0) / 0.06 for start_s in (0, 0.6))
    pulses = 2 * strong**2 * np.exp(-strong) + 0.7 * weak**2 * np.exp(-weak)
    return pulses + 0.003 * np.random.default_rng(0).standard_normal(pulses.size)


def eventful(fs):
    """Eight minutes in which every stage has something to do."""

    def simulated(seconds, **options):
        return pf.simulate(seconds, fs, snr_db=35, **options).recording.ppg

    def samples(start_s, stop_s):
        return slice(round(start_s * fs), round(stop_s * fs))

    x = np.concatenate(
        [
            simulated(200),
            simulated(90, rhythm="irregular", motion=0.1, gaps=0.05),
            bigeminy(60, fs),
            pulse_train(60, fs, 80, noise=0.8)[0],
            np.random.default_rng(0).standard_normal(round(50 * fs)),
        ]
    )
    low, middle, high = np.quantile(x[samples(0, 200)], [0.01, 0.7, 0.99])
    x[round(10 * fs)] = 1e4
    x[samples(20, 21)] = -1e3
    x[samples(30, 42)] = middle
    x[samples(45, 46.5)] = x[round(45 * fs)]
    x[samples(50, 60)] = np.minimum(x[samples(50, 60)], middle)
    x[samples(70, 80)] = (x[samples(70, 80)] - middle) % (1.5 * (high - low)) + middle
    x[samples(100, 125)] = x[samples(127, 150)] = np.nan  # a beat is left without neighbours
    x[round(160 * fs)] = np.inf
    return x


def twin_stages(x, fs, first, inverted):
    mended = repair(x, fs, first)
    trace = make_trace(mended.samples, grid_for(fs), first=first, inverted=inverted)
    rises = find_rises(trace)
    chosen, bigeminal = select_beats(trace, rises)
    upstrokes = find_upstrokes(trace)
    timing = align_beats(trace, upstrokes)
    outlines = outline_pulses(trace, upstrokes, timing.position)
    return {
        "samples": mended.samples,
        "level": trace.level,
        "steepness": trace.steepness,
        "coarse_drift": trace.coarse_drift,
        "run_starts": trace.runs.starts,
        "run_stops": trace.runs.stops,
        "rise_position": rises.position,
        "strength": rises.strength,
        "width": rises.width,
        "chosen": chosen,
        "bigeminal": bigeminal,
        "upstroke_sample": upstrokes.rises.sample,
        **upstrokes.comparison._asdict(),
        "guided": upstrokes.guided,
        "aligned": timing.position,
        "error": timing.error,
        **{name: getattr(outlines, name) for name in ("onset", "peak", "end", "height")},
    }


def assert_equal_columns(actual, expected):
    assert list(actual) == list(expected)
    for name, column in expected.items():
        assert actual[name].dtype == column.dtype, name
        assert_allclose(actual[name], column, rtol=1e-9, atol=1e-6, err_msg=name)


def on_both(call):
    with pf.config(backend="cpp"):
        ours = call()
    with pf.config(backend="numba"):
        return ours, call()


def test_the_header_of_constants_is_written_from_the_table():
    tool = runpy.run_path(str(Path(__file__).parents[3] / "tools/beat_constants.py"))
    written = tool["HEADER"].read_text(encoding="utf-8")
    assert written == tool["header"](), "run tools/beat_constants.py"


@compiled
@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("fs", RATES)
def test_each_stage_equals_its_twin(fs, inverted):
    x, first = eventful(fs), 37 * grid_for(fs).alignment
    with pf.config(backend="numba"):
        expected = twin_stages(x, fs, first, inverted)
        expected_beats, expected_whole = detect(x, grid_for(fs), first, inverted=inverted)
        expected_beats = with_kinds(expected_beats)
    for isa in available_isas():
        with pf.config(backend="cpp", isa=isa):
            assert_equal_columns(engine().beats.stages(x, fs, first, inverted), expected)
            beats, whole = detect(x, grid_for(fs), first, inverted=inverted)
            assert_equal_columns(with_kinds(beats)._asdict(), expected_beats._asdict())
            assert_array_equal(whole, expected_whole)


def test_the_eventful_signal_reaches_every_verdict():
    x = eventful(125)
    stages, beats = twin_stages(x, 125, 0, False), pf.find_beats(x, 125, polarity="up")
    assert stages["guided"].any()
    assert stages["bigeminal"].any()
    assert beats.reason.nunique() == 8
    assert {"normal", "premature", "irregular", "unknown"} <= set(beats.kind)


@compiled
@pytest.mark.parametrize("fs", RATES)
def test_the_votes_and_the_polarity_equal_their_twins(fs):
    x = eventful(fs)
    cells = [*np.array_split(x, 110), x[:3]]
    votes, expected = on_both(lambda: [np.ravel(vote_of(cell, fs)) for cell in cells])
    assert_allclose(votes, expected, rtol=1e-7, atol=1e-9)

    turned = np.concatenate([x, -x, x])
    stretches, expected = on_both(lambda: find_polarity(reader_of(turned), turned.size, fs))
    assert stretches == expected


@compiled
def test_a_long_recording_equals_its_twin_and_is_the_same_on_any_threads():
    x = eventful(64)
    x = np.concatenate([*[x] * 20, *[-x] * 4])  # several blocks of samples, and of beats
    beats, expected = on_both(lambda: find_waves(reader_of(x), x.size, 64))
    assert beats.peak_s.size > 8192
    assert beats.inverted.any()
    assert_equal_columns(beats._asdict(), expected._asdict())
    with pf.config(backend="cpp", threads=1):
        alone = pf.find_beats(x, 64)
    with pf.config(backend="cpp", threads=3):
        assert_frame_equal(pf.find_beats(x, 64), alone, check_exact=True)


@compiled
@pytest.mark.parametrize("seconds", [0, 0.2, 0.3, 1.5, 3, 9.9, 10.1, 13, 25, 39.5])
@pytest.mark.parametrize("noise", [0.01, 0.8])
def test_short_clips_equal_their_twins(seconds, noise):
    x = pulse_train(60, 100, 40, noise=noise)[0][: round(100 * seconds)]
    beats, expected = on_both(lambda: pf.find_beats(x, 100))
    assert_frame_equal(beats, expected, rtol=0, atol=1e-6)


@compiled
def test_tracking_only_the_stretches_in_doubt_gives_the_verdicts_of_the_whole_track():
    time = np.arange(2400 * 50) / 50
    x = pulse_train(70, 50, 2400, noise=0.01)[0]
    for start_s in (500, 1700):  # an arm swings for a while, at twice the size of the pulse
        swinging = (time > start_s) & (time < start_s + 14)
        x += swinging * pulse_train(110, 50, 2400, echo=0)[0] * 2
    beats, expected = on_both(lambda: pf.find_beats(x, 50))
    waves = find_waves(reader_of(x), x.size, 50)
    assert beats.beat_error_s.notna().sum() < waves.timed.sum()
    assert_frame_equal(beats, expected, rtol=0, atol=1e-6)


def test_rounding_makes_no_rise_where_the_signal_is_flat_or_straight(backend):
    x = np.full(600, 255.0)
    x[:290] += np.linspace(5, 0, 290)
    x[320:] -= np.linspace(0, 5, 280)
    rises = find_rises(make_trace(x, grid_for(30.024)))
    position_s = rises.position / grid_for(30.024).rate
    assert not ((position_s > 1) & (position_s < 9)).any()  # a straight fall
    assert not ((position_s > 10) & (position_s < 10.3)).any()  # flat


def test_the_error_of_a_reader_comes_through(backend):
    def read(start, stop):
        raise OSError("the disk is gone")

    with pytest.raises(OSError, match="the disk is gone"):
        find_beats_in_blocks(read, 10_000, 125)


def test_tables_share_nothing(backend):
    x = pulse_train(60, 100, 20)[0]
    beats = find_waves(reader_of(x), x.size, 100)
    first = as_table(beats, "auto")
    expected = first.copy()
    first.columns.name = "changed"
    first.insert(0, "extra", 1)
    del first["peak_s"]
    assert_frame_equal(as_table(beats, "auto"), expected)
