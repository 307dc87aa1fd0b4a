import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf

AMPLITUDES = np.array([2, 0.9, 0.3])
PHASES = np.array([0.4, -2, 1.1])
HZ = 1.17


def series(fs, seconds=30):
    turns = np.outer(HZ * np.arange(round(seconds * fs)) / fs, [1, 2, 3])
    return 50 + np.cos(2 * np.pi * turns + PHASES) @ AMPLITUDES


def assert_is_the_series(table, tolerance):
    """Each row has the series' terms, with the phases that they reach at its time."""
    found = table.filter(like="amplitude").to_numpy() * np.exp(1j * table.filter(like="phase"))
    turns = np.outer(HZ * table.time_s, [1, 2, 3])
    assert_allclose(found, AMPLITUDES * np.exp(1j * (2 * np.pi * turns + PHASES)), atol=tolerance)
    assert_allclose(table.level, 50, atol=tolerance)
    assert_allclose(table.power_1, 2, atol=2 * tolerance)
    assert table.good.all()


@pytest.mark.parametrize("fs", [64, 116.99, 1000])
def test_each_beat_gives_its_fourier_series(fs):
    table = pf.harmonics(series(fs), fs, 0.31 + np.arange(30) / HZ, count=3)
    assert len(table) == 29
    assert_is_the_series(table, 1e-3)


@pytest.mark.parametrize("fs", [30, 116.99, 1000])
def test_each_window_gives_its_fourier_series(fs):
    table = pf.harmonics(series(fs), fs, count=3, window_s=8, step_s=3)
    assert_allclose(table.time_s, np.arange(4, 27, 3))
    assert_allclose(table.frequency_hz, HZ, rtol=0.003)
    assert_is_the_series(table, 0.01)


def test_beats_are_found_if_not_given(pulse):
    beats, table = pf.find_beats(pulse, 125), pf.harmonics(pulse, 125)
    assert_allclose(table.time_s, beats.onset_s)
    samples = [
        pulse[round(a * 125) : round(b * 125)]
        for a, b in zip(beats.onset_s, beats.end_s, strict=True)
    ]
    expected = [2 * abs(np.fft.fft(beat)[1]) / beat.size for beat in samples]
    assert_allclose(table.amplitude_1, expected, rtol=0.03)


def test_a_gap_spoils_only_its_beat():
    x = series(100)
    x[450] = np.nan
    table = pf.harmonics(x, 100, np.arange(10))
    assert table.amplitude_1.isna().tolist() == (~table.good).tolist() == [i == 4 for i in range(9)]


def test_rejected_beats_keep_their_rows():
    beats = pd.DataFrame(
        {"onset_s": [1, 2, np.nan], "end_s": [2, 3, 4], "good": [True, False, True]}
    )
    assert pf.harmonics(series(100), 100, beats).good.tolist() == [True, False, False]


@pytest.mark.parametrize("options", [{"beats": np.arange(9) / HZ}, {"window_s": 8}])
def test_harmonics_beyond_half_the_sampling_rate_are_nan(options):
    table = pf.harmonics(series(20), 20, count=9, **options)
    assert table.amplitude_8.notna().all()
    assert table.amplitude_9.isna().all()


def test_a_flat_line_has_no_harmonics():
    table = pf.harmonics(np.ones(2000), 100, count=1)
    assert table.empty
    assert list(table)[4:] == ["amplitude_1", "phase_1_rad", "power_1"]
    assert not pf.harmonics(np.ones(2000), 100, window_s=8).good.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beats": [100, 200, 300]}, "rising times in seconds"),
        ({"beats": [2, 1]}, "from 2 to 1 s"),
        ({"beats": pd.DataFrame({"peak_s": [1]})}, "onset_s and end_s"),
        ({"beats": [1, 2], "window_s": 8}, "both given"),
        ({"count": 0}, "count=0"),
        ({"count": 10**12}, "smaller count"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pf.harmonics(series(100), 100, **options)
