import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.pulse.beats import REASONS, adjacent, find_beats_in_blocks, why_no_good_beat
from ppgfast.pulse.beats.table import as_table, no_beats
from tests.naive.beats import distances, pulse_train, two_waves

FS = 125
TIMES = ["onset_s", "peak_s", "end_s"]
COLUMNS = [*TIMES, "quality", "good", "reason", "beat_s", "beat_error_s", "kind", "polarity"]


@pytest.fixture(scope="module")
def resting():
    x = pf.simulate(120, FS, snr_db=25).recording.ppg
    return x, pf.find_beats(x, FS)


@pytest.fixture(scope="module")
def troubled():
    """Irregular, with motion, gaps, a spike, a flat stretch and one where only the rhythm shows."""
    x = pf.simulate(900, FS, rhythm="irregular", motion=0.1, gaps=0.05).recording.ppg.copy()
    x[300 * FS : 440 * FS] = np.nan
    x[250 * FS + 1] = 1e4
    x[500 * FS : 510 * FS] = 0.5
    x[600 * FS : 700 * FS] = pulse_train(60, FS, 100, noise=0.8)[0]
    return x


def why(beats):
    verdict = np.array([["", *REASONS].index(reason) for reason in beats.reason], np.intp)
    return why_no_good_beat(no_beats()._replace(verdict=verdict))


def assert_same_beats(actual, expected, atol=1e-6):
    assert_allclose(actual[[*TIMES, "quality"]], expected[[*TIMES, "quality"]], rtol=0, atol=atol)
    assert_allclose(actual.beat_s, expected.beat_s, rtol=0, atol=atol)
    assert list(actual.reason) == list(expected.reason)
    assert list(actual.kind) == list(expected.kind)


def assert_well_formed(beats):
    assert list(beats) == COLUMNS
    assert ((beats.onset_s >= 0) & (beats.onset_s < beats.peak_s)).all()
    assert (beats.peak_s < beats.end_s).all()
    assert (beats.onset_s.to_numpy()[1:] >= beats.end_s.to_numpy()[:-1]).all()
    assert beats.beat_s.between(beats.onset_s, beats.peak_s).all()
    assert beats.quality.between(0, 1).all()
    assert_array_equal(beats.good, beats.reason == "")
    assert set(beats.reason) <= {"", *REASONS}


@pytest.mark.parametrize("fs", [20, 25, 30, 64, 116.99, 125, 1000, 2000])
def test_every_sampling_rate_gives_the_same_beats_between_samples(backend, fs):
    x, peaks = pulse_train(67, fs, 20)
    beats = pf.find_beats(x, fs)
    assert_allclose(beats.peak_s, peaks[:22], atol=0.003)
    assert beats.good.all()
    assert_array_equal(beats.end_s[:-1], beats.onset_s[1:])


@pytest.mark.parametrize("echo", [0, 0.4, 0.8])
@pytest.mark.parametrize("rate_bpm", [30, 35, 60, 110, 220, 240])
def test_no_rate_is_halved_or_doubled(rate_bpm, echo):
    x, peaks = pulse_train(rate_bpm, FS, 40, echo=echo, noise=0.02)
    beats = pf.find_beats(x, FS, polarity="up")
    assert len(peaks) - 1 <= len(beats) <= len(peaks)
    assert distances(beats.peak_s, peaks).max() < 0.03
    assert beats.good.all()


@pytest.mark.parametrize("shape", ["notched", "dicrotic", "shoulder", "rounded"])
@pytest.mark.parametrize("rate_bpm", [35, 70, 220])
def test_simulated_shapes_are_found_either_way_up(shape, rate_bpm):
    simulation = pf.simulate(40, FS, shape=shape, rate_bpm=rate_bpm)
    x, truth = simulation.recording.ppg, simulation.truth
    upright, inverted = pf.find_beats(x, FS), pf.find_beats(20_000 - 300 * x, FS)
    assert (upright.attrs["polarity"], inverted.attrs["polarity"]) == ("up", "down")
    assert distances(truth.peak_s[truth.artifact == ""][1:-1], upright.peak_s).max() < 0.015
    assert np.median(distances(upright.onset_s, truth.onset_s)) < 0.03 * 60 / rate_bpm + 0.01
    assert_same_beats(inverted, upright)


def test_polarity_can_be_overridden(resting):
    x, beats = resting
    troughs = pf.find_beats(x, FS, polarity="down")
    assert troughs.attrs["polarity"] == "down"
    assert distances(troughs.peak_s, beats.peak_s).min() > 0.05


def test_polarity_is_found_in_a_recording_that_is_mostly_missing(resting):
    x = np.full(3600 * FS, np.nan)
    x[10 * FS : 40 * FS] = -resting[0][: 30 * FS]
    assert pf.find_beats(x, FS).attrs["polarity"] == "down"


def test_an_irregular_rhythm_is_not_bad_signal():
    simulation = pf.simulate(200, FS, rhythm="irregular", snr_db=15)
    beats = pf.find_beats(simulation.recording.ppg, FS)
    assert len(beats) >= len(simulation.truth) - 2
    assert distances(beats.peak_s, simulation.truth.peak_s).max() < 0.03
    assert beats.good.mean() > 0.99


def test_an_irregular_rhythm_may_stretch_its_pulses():
    onsets = np.random.default_rng(0).uniform(0.5, 1.2, 70).cumsum()
    x = two_waves(np.interp(np.arange(1.5, onsets[-1], 0.01), onsets, np.arange(70)))
    beats = pf.find_beats(x, 100)
    assert distances(beats.peak_s + 1.5, onsets[:-1] + 0.2 * np.diff(onsets)).max() < 0.005
    assert len(beats) >= 66
    assert beats.good.mean() > 0.95


def test_premature_beats_are_counted():
    simulation = pf.simulate(200, FS, premature=0.2)
    beats = pf.find_beats(simulation.recording.ppg, FS)
    assert distances(simulation.truth.peak_s[1:-1], beats.peak_s).max() < 0.03


def test_the_rhythm_is_followed_through_noise_as_strong_as_the_pulse():
    time = np.arange(90 * 30) / 30
    wave = np.sin(2 * np.pi * 0.9 * time) + 0.3 * np.sin(4 * np.pi * 0.9 * time)
    beats = pf.find_beats(wave + np.random.default_rng(0).normal(0, wave.std(), time.size), 30)
    assert len(beats) == pytest.approx(81, abs=2)
    assert beats.good.mean() > 0.4


def test_a_short_clip_gives_its_one_whole_pulse():
    beats = pf.find_beats(two_waves(np.arange(2100) / 1000 * 0.85 + 0.3), 1000)
    assert_allclose(beats.peak_s, [0.9 / 0.85], atol=0.002)
    assert beats.good.all()


@pytest.mark.parametrize(("duration_s", "count"), [(19.9, 19), (20.25, 20), (20.5, 20)])
def test_the_last_pulse_is_given_if_it_is_whole(duration_s, count):
    x, peaks = pulse_train(60, FS, duration_s)
    assert_allclose(pf.find_beats(x, FS).peak_s, peaks[:count], atol=0.002)


@pytest.mark.parametrize("place", [0, 100, 7000, 7040, 7080, -1])
@pytest.mark.parametrize(("height", "width"), [(1e4, 1), (-1e4, 1), (1e4, 6), (-1e4, 6)])
def test_a_spike_leaves_beats_two_seconds_away_as_they_were(resting, place, height, width):
    x, before = resting
    spiked, when = x.copy(), place % x.size / FS
    spiked[place:][:width] = height
    after = pf.find_beats(spiked, FS)
    assert not after.good[(after.onset_s < when) & (when < after.end_s)].any()
    before, after = (beats[abs(beats.peak_s - when) > 2] for beats in (before, after))
    assert_allclose(after[TIMES], before[TIMES], rtol=0, atol=1e-9)
    assert after.good.all()


@pytest.mark.parametrize("filler", [np.nan, np.inf, 0.3])
def test_no_beat_or_interval_crosses_ten_lost_seconds(backend, resting, filler):
    x, before = resting
    damaged = x.copy()
    damaged[50 * FS : 60 * FS] = filler
    after = pf.find_beats(damaged, FS)
    assert not after.peak_s.between(50.2, 59.8).any()
    assert not (after.good & (after.end_s > 50.05) & (after.onset_s < 59.95)).any()
    assert not adjacent(after)[(after.peak_s < 55).sum() - 1]
    kept, expected = (beats[abs(beats.peak_s - 55) > 6.2] for beats in (after, before))
    assert_allclose(kept[TIMES], expected[TIMES], rtol=0, atol=1e-9)
    assert kept.good.all()
    assert_same_beats(*(beats[abs(beats.peak_s - 55) > 30] for beats in (after, before)))


@pytest.mark.parametrize("value", [-1e4, 1e300])
def test_a_wild_sample_costs_only_its_own_beat(resting, value):
    x, before = resting
    damaged = x.copy()
    damaged[round(before.peak_s[30] * FS)] = value
    after = pf.find_beats(damaged, FS)
    assert_allclose(after[TIMES], before[TIMES], atol=0.005)
    assert after.reason[~after.good].to_dict() == {30: "gap"}


def test_a_pause_holds_no_beat():
    x, peaks = pulse_train(60, FS, 40)
    x[20 * FS + 12 : 24 * FS + 12] = 0
    beats = pf.find_beats(x + np.random.default_rng(0).normal(0, 0.01, x.size), FS)
    assert_allclose(beats.peak_s, peaks[(peaks < 20) | (peaks > 24)][:-1], atol=0.005)
    assert (~adjacent(beats)).sum() == 1


def test_a_step_in_gain_loses_no_beat():
    x, peaks = pulse_train(60, FS, 60)
    x[30 * FS + 12 :] *= 0.1
    assert_allclose(pf.find_beats(x, FS).peak_s, peaks[:-1], atol=0.005)


def test_clipped_beats_are_named(resting):
    x = resting[0].copy()
    x[40 * FS : 50 * FS] = np.minimum(x[40 * FS : 50 * FS], 0.65)
    beats = pf.find_beats(x, FS)
    assert set(beats.reason[beats.peak_s.between(40.5, 49.5)]) == {"clipped"}
    assert beats.good[~beats.peak_s.between(39, 51)].all()


def test_coarse_steps_are_not_clipping():
    x = pf.simulate(60, FS, shape="rounded", snr_db=None).recording.ppg
    assert pf.find_beats(np.round(16 * x).astype(np.uint8), FS).good.all()


def test_a_signal_that_stops_within_a_beat_is_flat():
    x, _ = pulse_train(60, FS, 40, noise=0.005)
    x[round(20.45 * FS) : round(21.3 * FS)] = x[round(20.45 * FS)]
    assert pf.find_beats(x, FS).reason[20] == "flat"


def test_motion_is_rejected_and_named():
    beats = pf.find_beats(pf.simulate(90, FS, motion=[(40, 48)]).recording.ppg, FS)
    inside = beats[beats.peak_s.between(41, 47)]
    assert inside.good.mean() < 0.15
    assert inside.reason.mode()[0] == "motion"
    assert beats.good[~beats.peak_s.between(38, 50)].all()


def test_one_pulse_unlike_the_rest_is_odd():
    x, _ = pulse_train(60, FS, 40)
    time = np.arange(FS) / FS
    x[20 * FS + 20 : 21 * FS + 20] = np.interp(time, [0, 0.2, 0.7, 0.8], [0, 0.9, 1, 0])
    beats = pf.find_beats(x, FS)
    assert beats.reason[~beats.good].to_dict() == {20: "odd shape"}
    assert beats.quality[20] < 0.8 < 0.98 < beats.quality.drop(20).min()


@pytest.mark.parametrize("fs", [20, 125, 1000])
@pytest.mark.parametrize("exponent", [0, 0.5, 1], ids=["white", "pink", "brown"])
def test_noise_gives_no_good_beat(fs, exponent):
    spectrum = np.fft.rfft(np.random.default_rng(fs).standard_normal(300 * fs))
    beats = pf.find_beats(np.fft.irfft(spectrum / np.arange(1, spectrum.size + 1) ** exponent), fs)
    assert not beats.good.any()
    assert "noise" in why(beats)


@pytest.mark.parametrize("fs", [125, 1000])
@pytest.mark.parametrize("hertz", [0.25, 5, 7, 12, 49.2, 50, 60])
def test_a_tone_outside_the_pulse_band_gives_no_good_beat(fs, hertz):
    assert not pf.find_beats(np.sin(2 * np.pi * hertz * np.arange(60 * fs) / fs), fs).good.any()


def test_mains_hum_as_large_as_the_pulse_changes_nothing(resting):
    x, expected = resting
    beats = pf.find_beats(x + np.sin(2 * np.pi * 50 * np.arange(x.size) / FS), FS)
    assert_allclose(beats.peak_s, expected.peak_s, atol=0.001)
    assert beats.good.all()


@pytest.mark.parametrize(
    "x",
    [[], [1.0], np.zeros(999), np.full(999, 1e6 / 3), np.full(999, np.nan)],
    ids=["empty", "one sample", "zeros", "constant", "missing"],
)
def test_nothing_to_find_gives_the_usual_columns(backend, resting, x):
    beats = pf.find_beats(x, FS)
    assert beats.empty
    assert beats.dtypes.equals(resting[1].dtypes)
    assert "No pulse" in why(beats)
    assert why(resting[1]) == ""


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1, 1e6), (1e12, 0)])
def test_units_change_nothing(troubled, gain, offset):
    assert_same_beats(pf.find_beats(gain * troubled + offset, FS), pf.find_beats(troubled, FS))


def test_any_kind_of_array_gives_the_same_beats(resting):
    counts = np.round(130_000 + 300 * resting[0])
    expected = pf.find_beats(counts, FS)
    counts.flags.writeable = False
    kinds = [counts.astype(kind) for kind in ("f4", "i4", ">f8")]
    for x in [*kinds, counts.tolist(), pd.Series(counts), counts[::-1].copy()[::-1], counts[None]]:
        assert_same_beats(pf.find_beats(x, FS), expected, atol=0)


def test_every_backend_gives_the_same_beats(every_isa, troubled):
    with pf.config(backend="numba"):
        expected = pf.find_beats(troubled, FS)
    assert_same_beats(pf.find_beats(troubled, FS), expected)


@pytest.mark.parametrize(
    ("fs", "block_size"), [(125, 1777), (125, 40_000), (31.3, 4999), (375, 9001)]
)
def test_blocks_of_any_size_give_the_same_beats(troubled, fs, block_size):
    time = np.arange(troubled.size) / FS
    x = np.interp(np.arange(0, time[-1], 1 / fs), time, troubled)
    fractions = []
    beats = find_beats_in_blocks(
        lambda a, b: x[a:b], x.size, fs, block_size=block_size, progress=fractions.append
    )
    beats = as_table(beats, "auto")
    assert_same_beats(beats, pf.find_beats(x, fs))
    assert_well_formed(beats)
    assert_array_equal(adjacent(beats), beats.end_s.to_numpy()[:-1] == beats.onset_s[1:])
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_a_long_recording_is_read_in_bounded_pieces():
    sizes = []

    def read(start, stop):
        sizes.append(stop - start)
        return np.resize(np.roll(cycle, -start), stop - start)

    cycle = two_waves(np.arange(1000) / 1000 - 0.2)
    assert len(find_beats_in_blocks(read, 7_200_000, 1000).peak_s) == 7199
    assert max(sizes) < 2_500_000


@given(
    fs=st.sampled_from([10, 20, 49.9, 125, 300]),
    seed=st.integers(0, 999),
    pieces=st.lists(st.tuples(st.integers(0, 5), st.floats(0.01, 6)), min_size=1, max_size=8),
)
def test_any_patchwork_gives_a_well_formed_table(fs, seed, pieces):
    random = np.random.default_rng(seed)
    makers = [
        lambda n: two_waves(np.arange(n) / fs * random.uniform(0.5, 4) + random.random()),
        lambda n: random.standard_normal(n).cumsum(),
        lambda n: random.integers(0, 3, n),
        lambda n: np.full(n, random.choice([np.nan, np.inf, 0, 1e9])),
        lambda n: np.where(random.random(n) < 0.3, np.nan, random.random(n)),
        lambda n: np.arange(n) * random.normal(),
    ]
    x = np.concatenate([makers[kind](round(seconds * fs)) for kind, seconds in pieces])
    assert_well_formed(pf.find_beats(x, fs))


@pytest.mark.parametrize(
    ("x", "fs", "polarity", "message"),
    [
        (np.full(600, 70), 1, "auto", "heart-rate series"),
        (np.zeros(600), None, "auto", "fs is missing"),
        (np.zeros(600), -125, "auto", "fs=-125"),
        (np.zeros(600), 1e12, "auto", r"fs=1e\+12"),
        (np.zeros(600), FS, "upward", "Did you mean 'up'"),
        (np.zeros((2, 600)), FS, "auto", r"shape \(2, 600\)"),
    ],
)
def test_misuse_is_named(x, fs, polarity, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.find_beats(x, fs, polarity=polarity)
