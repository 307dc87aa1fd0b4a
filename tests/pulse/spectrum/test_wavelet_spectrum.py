import numpy as np
import pandas as pd
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp import fourier
from ppgfast.pulse.spectrum import across_scales
from tests.naive.pulses import two_waves


def matlab(x, scales, method="fft"):
    return pywt.cwt(x, scales, "morl", method=method, precision=10)[0]


def beating(fs, seconds, hz=1.2, second=0.45):
    return two_waves(hz * np.arange(round(fs * seconds)) / fs, second)


def tones(amplitudes, fs=100):
    turns = np.outer(np.arange(40 * fs) / fs, [1.5, 3, 6])
    return np.sin(2 * np.pi * turns) @ amplitudes


@pytest.mark.parametrize("length", [5, 300, 4096])
def test_the_preset_is_the_thesis_program(backend, pulse, length):
    expected = np.abs(np.fft.fft(matlab(pulse[:length], np.arange(1, 51)), axis=0))
    spectrum = pf.wavelet_spectrum(pulse[:length], 1000, preset="thesis")
    assert_allclose(spectrum.surface, expected, rtol=0, atol=1e-10)
    assert_allclose(spectrum.curve, expected.mean(axis=1), rtol=1e-10)
    assert_allclose(spectrum.columns.values, np.arange(length) / 1000)
    assert_allclose(spectrum.freqs[[0, -1]], [812.5, 16.25])


@pytest.mark.parametrize("scales", [[7], [2, 9], [30, 1.5, 12.25, 4, 8]])
@pytest.mark.parametrize("hop", [1, 7, 1500])
def test_blocks_steps_and_gaps_across_scales(pulse, monkeypatch, scales, hop):
    monkeypatch.setattr(across_scales, "_BLOCK_CELLS", 1000)
    pulse[2000] = np.nan
    full = np.ma.masked_invalid(np.abs(np.fft.fft(matlab(pulse, scales, "conv"), axis=0)))
    expected = pd.DataFrame(full.filled(np.nan).T).groupby(np.arange(4096) // hop).mean()
    spectrum = pf.wavelet_spectrum(pulse, 100, scales=scales, along="scales", step_s=hop / 100)
    assert_allclose(spectrum.history, expected, atol=1e-10)
    assert_allclose(spectrum.curve, full.mean(axis=1), rtol=1e-10)


def test_a_long_surface_is_averaged_down_and_keeps_its_curve(pulse, monkeypatch):
    full = pf.wavelet_spectrum(pulse, 125, preset="thesis")
    monkeypatch.setattr(across_scales, "FULL_SURFACE_CELLS", 1000)
    monkeypatch.setattr(across_scales, "POOLED_COLUMNS", 64)
    pooled = pf.wavelet_spectrum(pulse, 125, preset="thesis")
    assert_allclose(pooled.surface, full.surface.reshape(50, 64, 64).mean(axis=2))
    assert_allclose(pooled.curve, full.curve)


def test_across_frequencies_it_is_the_fft_of_the_scalogram(pulse, monkeypatch):
    monkeypatch.setattr(across_scales, "_BLOCK_CELLS", 1000)
    freqs = np.geomspace(2, 8, 9)
    expected = np.abs(np.fft.fft(pf.scalogram(pulse, 125, freqs), axis=0))
    spectrum = pf.wavelet_spectrum(pulse + 1e6, 125, freqs=freqs, along="scales")
    assert_allclose(spectrum.surface, expected, atol=1e-6)


@pytest.mark.parametrize("wavelets", [{"freqs": [0.8, 2, 5]}, {"scales": [8, 20.5, 70]}])
def test_along_time_it_is_the_mean_fft_of_each_segments_coefficients(pulse, wavelets):
    size, margin = 500, 2000
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    spectrum = pf.wavelet_spectrum(pulse[:1000], 125, segment_s=4, **wavelets)
    basis = np.exp(
        -2j * np.pi * np.outer(np.arange(size + 2 * margin), spectrum.columns.values) / 125
    )
    surfaces = []
    for start in (0, 250, 500):
        segment = pulse[start : start + size]
        padded = np.pad((segment - np.average(segment, weights=taper)) * taper, margin)
        if "freqs" in wavelets:
            coefs = pf.scalogram(padded, 125, wavelets["freqs"])
        else:
            coefs = 2 * matlab(padded, wavelets["scales"])
        surfaces.append(np.abs(coefs @ basis) / taper.sum())
    assert_allclose(spectrum.surface, np.mean(surfaces, axis=0), atol=1e-8)
    assert_allclose(spectrum.curve, np.mean(surfaces, axis=(0, 1)), atol=1e-8)
    assert_allclose(spectrum.history, np.mean(surfaces, axis=1), atol=1e-8)
    assert_allclose(spectrum.history_s, [2, 4, 6])


@pytest.mark.parametrize("fs", [20, 116.99, 2000])
def test_a_sinusoid_peaks_at_its_frequency_with_its_amplitude(fs):
    x = 1e6 + 3 * np.sin(2 * np.pi * 2 * np.arange(round(30 * fs)) / fs)
    spectrum = pf.wavelet_spectrum(x, fs)
    row, column = np.unravel_index(spectrum.surface.argmax(), spectrum.surface.shape)
    assert_allclose(spectrum.freqs[[0, row, -1]], [0.5, 2, 8])
    assert spectrum.columns.values[column] == pytest.approx(2, rel=1e-3)
    assert spectrum.surface.max() == pytest.approx(3, rel=1e-3)
    assert spectrum.amplitude == pytest.approx(3 / np.sqrt(2), rel=1e-3)


def test_the_history_follows_a_change_of_rate_and_shows_a_gap(monkeypatch):
    monkeypatch.setattr(fourier, "_READ_SAMPLES", 3000)
    monkeypatch.setattr(fourier, "_BATCH_SAMPLES", 1200)
    x = np.concatenate([beating(50, 60, 1), np.full(3000, np.nan), beating(50, 64, 2)])
    spectrum = pf.wavelet_spectrum(x, 50, step_s=20)
    assert_allclose(spectrum.history_s, 12 + 20 * np.arange(9))
    peaks_hz = spectrum.curve_axis.values[spectrum.history.argmax(axis=1)]
    assert_array_equal(peaks_hz[[0, 1, 2, 6, 7, 8]], [1, 1, 1, 2, 2, 2])
    assert np.isnan(spectrum.history[3:6]).all()
    assert np.isfinite(spectrum.curve).all()


@pytest.mark.parametrize("options", [{}, {"along": "scales"}, {"preset": "thesis"}])
def test_float32_stays_float32(pulse, options):
    single = pf.wavelet_spectrum(pulse.astype(np.float32), 125, **options)
    assert single.surface.dtype == single.curve.dtype == single.history.dtype == np.float32
    double = pf.wavelet_spectrum(pulse, 125, **options).curve
    assert_allclose(single.curve, double, atol=2e-3 * double.max())


@pytest.mark.parametrize("along", ["time", "scales"])
@pytest.mark.parametrize("level", [0.1, np.nan])
def test_no_signal_gives_no_distance(pulse, along, level):
    nothing = pf.wavelet_spectrum(np.full(2000, level), 125, along=along)
    assert_array_equal(nothing.curve, 0 * level)
    assert np.isnan(nothing.compare(pf.wavelet_spectrum(pulse, 125, along=along)).distance)


@pytest.mark.parametrize("along", ["time", "scales"])
def test_length_rate_and_gain_drop_out_of_a_comparison(along):
    ours = pf.wavelet_spectrum(beating(125, 120), 125, along=along)
    same = pf.wavelet_spectrum(5000 + 300 * beating(58.3, 70), 58.3, along=along)
    other = pf.wavelet_spectrum(beating(125, 120, hz=1.6, second=0), 125, along=along)
    comparison = ours.compare(same)
    assert comparison.distance < 0.02
    assert ours.compare(other).distance > 5 * comparison.distance
    assert ours.compare(other).distance == pytest.approx(other.compare(ours).distance)
    if along == "time":
        assert_allclose(comparison.bands.ratio[1:], 1, rtol=0.01)


def test_each_band_has_the_ratio_of_its_amplitudes():
    ours = pf.wavelet_spectrum(tones([1, 1, 1]), 100)
    theirs = pf.wavelet_spectrum(tones([2, 4, 0.5], fs=30), 30)
    bands = ours.compare(theirs, normalize=False).bands
    assert bands.from_hz.tolist() == [0.5, 1, 2, 4]
    assert_allclose(bands.ratio[1:], [0.5, 0.25, 2], rtol=1e-3)
    assert_allclose(ours.compare(theirs).bands.ratio, bands.ratio * np.sqrt(20.25 / 3), rtol=1e-3)


def test_a_short_clip_has_the_same_band_levels():
    x = tones([1, 0.5, 0.2])
    bands = pf.wavelet_spectrum(x[:400], 100).compare(pf.wavelet_spectrum(x, 100)).bands
    assert_allclose(bands.ratio[1:], 1, rtol=0.02)


def test_the_distance_without_normalisation_shows_the_gain(pulse):
    ours, louder = (pf.wavelet_spectrum(gain * pulse, 125, preset="thesis") for gain in (1, 3))
    assert ours.compare(louder, normalize=False).distance == pytest.approx(0.5)
    assert ours.compare(louder).distance == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("step_s", [None, 1])
def test_the_steps_that_a_level_makes_at_the_ends_stay_out_of_a_comparison(step_s):
    x = beating(125, 60)
    ours = pf.wavelet_spectrum(x, 125, preset="thesis")
    counts = pf.wavelet_spectrum(20_000 + 50 * x[:3750], 125, preset="thesis", step_s=step_s)
    assert (counts.curve > 1.5 * counts.inner_curve).any()
    assert counts.history[counts.inner_steps].max() <= 50.01 * ours.surface.max()
    assert ours.compare(counts).distance < 0.01


def test_scales_compare_across_rates_only_in_proportion():
    scales = np.arange(10, 50)
    ours = pf.wavelet_spectrum(beating(100, 60), 100, scales=scales, along="scales")
    x = beating(200, 60)
    matched = pf.wavelet_spectrum(x, 200, scales=2 * scales, along="scales")
    assert ours.compare(matched).distance < 0.02
    with pytest.warns(pf.PpgfastWarning, match="in proportion to the sampling rates"):
        ours.compare(pf.wavelet_spectrum(x, 200, scales=scales, along="scales"))


def test_unlike_spectra_are_not_compared(pulse):
    across = pf.wavelet_spectrum(pulse, 125, freqs=[1, 2], along="scales")
    for other, message in [
        (pulse, "Pass wavelet_spectrum"),
        (pf.wavelet_spectrum(pulse, 125), "same `along`"),
        (pf.wavelet_spectrum(pulse, 125, freqs=[1, 2, 3], along="scales"), "equally many"),
    ]:
        with pytest.raises(pf.PpgfastError, match=message):
            across.compare(other)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freqs": [1], "scales": [1]}, "freqs and scales each choose"),
        ({"preset": "tesis"}, "Did you mean 'thesis'"),
        ({"along": "scale"}, "Did you mean 'scales'"),
        ({"freqs": [100]}, "nothing above 62.5 Hz"),
        ({"scales": [0]}, "scales above 0"),
        ({"scales": [0.01]}, "smallest scale"),
        ({"scales": [1e12]}, "samples long"),
        ({"step_s": -1}, "step_s=-1"),
        ({"fs": 1}, "too low for the pulse band"),
    ],
)
def test_misuse_is_named(pulse, options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.wavelet_spectrum(pulse, **{"fs": 125, **options})
