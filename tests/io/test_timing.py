from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.io.timing import stamps


def wave(times):
    return np.sin(2 * np.pi * 1.2 * times)


@pytest.fixture(params=[1 << 18, 1500], ids=["one block", "many blocks"])
def read(request, tmp_path, monkeypatch):
    """Reads samples with their time stamps, and checks that stretches agree with the whole."""
    monkeypatch.setattr(stamps, "_BLOCK_ROWS", request.param)

    def read(times, values, name="time_s", **options):
        np.savez(tmp_path / "stamped.npz", **{name: times, "ppg": values})
        recording = pf.read(tmp_path / "stamped.npz", **options)
        assert_array_equal(np.concatenate(list(recording.blocks(997))), recording.ppg)
        return recording

    return read


ROUNDINGS = {
    "exact": lambda times: times,
    "ms": lambda times: times.round(3),
    "10 ms": lambda times: times.round(2),
    "5 digits": lambda times: np.array([float(f"{time:.5g}") for time in times + 9980]),
    "whole seconds": lambda times: np.floor(times + 0.37),
    "float32": lambda times: np.float32(times + 40_000),
    "unix": lambda times: times + 1.7e9,
    "packets": lambda times: times[np.arange(times.size) // 20 * 20],
    "first of a packet": lambda times: np.where(np.arange(times.size) % 20, np.nan, times),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("fs", [25, 64, 125, 256, 700, 1000])
def test_rounded_stamps_give_the_exact_rate_and_untouched_samples(read, rounding, fs):
    if rounding in ("5 digits", "whole seconds") and fs > 256 and stamps._BLOCK_ROWS < 10**4:
        fs //= 4  # a block must hold several distinct stamps, as one of the real size does
    times = np.arange(60 * fs) / fs
    recording = read(ROUNDINGS[rounding](times), wave(times))
    assert recording.fs == fs
    assert_array_equal(recording.ppg, wave(times))


@pytest.mark.parametrize("fs", [116.99, 29.97, 1000 / 3, 51.2, 99.6, 100.4])
@pytest.mark.parametrize("digits", [3, 6, 15])
def test_fractional_rates_are_exact(read, fs, digits):
    times = np.arange(8000) / fs
    recording = read(times.round(digits), wave(times))
    assert recording.fs == fs
    assert_array_equal(recording.ppg, wave(times))


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)])
@pytest.mark.parametrize("origin", [0, 1_700_000_000])
def test_an_unstated_unit_is_inferred_and_reported(read, unit, scale, origin):
    times = np.arange(1000) / 50
    recording = read((times + origin) * scale, wave(times), "Timestamp")
    assert recording.fs == 50
    assert recording.assumptions[0].endswith(f"in {unit}.")
    assert recording.start == (datetime.fromtimestamp(origin, UTC) if origin else None)


@pytest.mark.parametrize("day", [45_292.5, 739_252.5])
def test_day_numbers_of_spreadsheets_and_matlab(read, day):
    times = np.arange(1000) / 50
    recording = read(day + times / 86_400, wave(times), "time")
    assert (recording.fs, recording.start) == (50, datetime(2024, 1, 1, 12))


def test_a_step_of_one_without_a_unit_is_refused(read):
    times = np.arange(1000)
    with pytest.raises(pf.PpgfastError, match=r"states no unit.*--fs"):
        read(times, wave(times / 125), "time")
    assert read(times, wave(times / 125), "time", fs=125).length == 1000
    assert read(times, wave(times / 1000), "time_ms").fs == 1000


@pytest.mark.parametrize("rounding", ["exact", "ms", "10 ms", "unix", "packets"])
@pytest.mark.parametrize("lost", [slice(2000, 3240), slice(2000, 2040), slice(100, 7000)])
def test_a_gap_becomes_nan_and_moves_nothing(read, rounding, lost):
    times = np.arange(7500) / 125
    expected = wave(times)
    expected[lost] = np.nan
    kept = ~np.isnan(expected)
    recording = read(ROUNDINGS[rounding](times)[kept], expected[kept])
    assert recording.fs == 125
    assert_array_equal(recording.ppg, expected)
    assert "1 gap" in recording.assumptions[-1]


def test_a_gap_shows_between_stamps_in_whole_seconds(read):
    times = np.arange(7500) / 125
    kept = (times < 20) | (times >= 23)
    recording = read(np.floor(times[kept]), wave(times[kept]))
    assert_array_equal(recording.ppg, np.where(kept, wave(times), np.nan))


@pytest.mark.parametrize("count", [1, 2, 50, 700])
@pytest.mark.parametrize("fs", [100, 64])
def test_single_lost_rows_are_bridged(read, count, fs):
    times = np.arange(7000) / fs
    kept = np.ones(times.size, bool)
    kept[np.random.default_rng(count).choice(np.arange(1, 6999), count, replace=False)] = False
    recording = read(times[kept].round(3), wave(times[kept]))
    assert recording.fs == fs
    assert_array_equal(recording.ppg[kept], wave(times[kept]))
    assert_allclose(recording.ppg, wave(times), atol=0.05)
    assert f"({count})" in recording.assumptions[0]


def test_rows_that_were_written_twice_count_once(read):
    times = np.arange(5000) / 100
    rows = np.sort(np.r_[:5000, np.random.default_rng(0).choice(5000, 40)])
    recording = read(times[rows], wave(times[rows]))
    assert recording.fs == 100
    assert_array_equal(recording.ppg, wave(times))


def test_uneven_samples_are_interpolated_at_their_stamps(read):
    times = np.cumsum(np.r_[0, np.random.default_rng(0).uniform(0.02, 0.047, 3000)])
    times[2000:] += 5
    recording = read(times, wave(times))
    grid = np.arange(recording.length) / recording.fs
    gap = (grid > times[1999]) & (grid < times[2000])
    assert recording.fs == pytest.approx(30, rel=0.02)
    assert_allclose(recording.ppg[:-1], np.where(gap, np.nan, wave(grid))[:-1], atol=0.02)


def test_stamps_that_jitter_leave_even_samples_alone(read):
    times = np.arange(7500) / 125
    recording = read(times + np.random.default_rng(0).uniform(0, 0.007, times.size), wave(times))
    assert recording.fs == 125
    assert_array_equal(recording.ppg, wave(times))


def test_stalls_that_are_made_up_are_no_gaps(read):
    times = np.arange(7500) / 125
    arrival = np.ceil(times / 0.2) * 0.2 + 1e-5 * (np.arange(7500) % 25)
    arrival[(times > 20) & (times < 21.2)] = 21.2
    recording = read(np.maximum.accumulate(arrival), wave(times))
    assert recording.fs == pytest.approx(125, rel=2e-3)
    assert recording.duration_s == pytest.approx(60, abs=0.1)
    assert not np.isnan(recording.ppg).any()


def test_a_drifting_clock_is_followed_through_coarse_stamps(read):
    times = np.cumsum(np.linspace(0.0098, 0.0102, 20_000)) - 0.0098
    recording = read(np.floor(times * 64) / 64, wave(times))
    assert_allclose(recording.ppg, wave(np.arange(recording.length) / recording.fs), atol=0.04)


def test_the_rate_that_is_passed_overrides_the_stamps(read):
    times = np.arange(1000) / 100
    for fs in (100, 101, 250):
        recording = read(times, wave(times), fs=fs)
        assert recording.fs == fs
        assert_array_equal(recording.ppg, wave(times))
    assert "gives 100 Hz" in recording.assumptions[0]
    assert read(np.r_[times[:500], times[500:] + 2], wave(times), fs=100).length == 1200


@pytest.mark.parametrize(
    ("jump", "message"), [(-3600, "goes back by 3,599.99 s at data row 601"), (1e9, "14 days")]
)
def test_stamps_that_jump_are_refused_unless_the_rate_is_passed(read, jump, message):
    times = np.arange(1000) / 100
    jumped = np.where(times < 6, times, times + jump)
    with pytest.raises(pf.PpgfastError, match=f"{message}.*--fs"):
        read(jumped, wave(times))
    recording = read(jumped, wave(times), fs=100)
    assert recording.length == 1000
    assert "evenly spaced at 100 Hz" in recording.assumptions[0]


def test_rows_with_the_newest_first_are_refused_at_any_rate(read):
    times = np.arange(1000)[::-1] / 100
    for fs in (None, 100):
        with pytest.raises(pf.PpgfastError, match="backwards"):
            read(times, wave(times), fs=fs)
