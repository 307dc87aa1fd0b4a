import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import ppgfast as pf


def test_the_power_is_welchs(pulse):
    taper = np.sin(np.pi * (np.arange(500) + 0.5) / 500) ** 2

    def less_level(segments):
        return segments - np.average(segments, axis=-1, weights=taper, keepdims=True)

    freqs, power = signal.welch(pulse, 125, taper, nfft=1000, detrend=less_level)
    table = pf.fourier_spectrum(pulse, 125, segment_s=4)
    assert_allclose(table.frequency_hz, freqs)
    assert_allclose(table.power_per_hz, power, atol=1e-12)


@pytest.mark.parametrize("seconds", [4, 60])
def test_a_sinusoid_shows_its_amplitude_and_variance(seconds):
    x = 1e6 + 3 * np.sin(2 * np.pi * 2.5 * np.arange(seconds * 100) / 100)
    table = pf.fourier_spectrum(x, 100).set_index("frequency_hz")
    assert table.amplitude[2.5] == pytest.approx(3, rel=1e-4)
    assert np.trapezoid(table.power_per_hz, table.index) == pytest.approx(4.5, rel=1e-3)


def test_segments_with_a_gap_are_left_out():
    x = np.sin(2 * np.pi * np.arange(6000) / 100)
    expected = pf.fourier_spectrum(x, 100)
    x[[1000, 4000]] = np.nan, np.inf
    assert_allclose(pf.fourier_spectrum(x, 100), expected, atol=1e-12)
    assert pf.fourier_spectrum(np.full(100, np.nan), 100).empty


def test_too_few_samples_are_refused():
    with pytest.raises(ValueError, match="x has 2 samples"):
        pf.fourier_spectrum([1, 2], 100)
    with pytest.raises(ValueError, match=r"segment_s=0\.01"):
        pf.fourier_spectrum(np.ones(100), 100, segment_s=0.01)
