"""Wavelet denoising written out with PyWavelets and NumPy."""

import numpy as np
import pywt


def relative_error(actual, expected):
    """The largest error over the largest expected value, for one array or a list of bands."""
    if not isinstance(expected, list | tuple):
        actual, expected = [actual], [expected]
    assert [a.shape for a in actual] == [e.shape for e in expected]
    actual, expected = (np.concatenate(bands, axis=None) for bands in (actual, expected))
    return np.abs(actual - expected).max() / np.abs(expected).max()


def noise_level(details):
    return np.median(np.abs(details)) / 0.6745


def threshold_of(rule, details, sigma, length):
    if rule == "universal":
        return sigma * np.sqrt(2 * np.log(length))
    if rule == "adaptive":
        return noise_level(details) * np.sqrt(2 * np.log(details.size))
    if rule == "minimax":
        return sigma * (0.3936 + 0.1829 * np.log2(length)) if length > 32 else 0.0
    if rule == "bayes":
        variance = np.mean(details**2) - sigma**2
        return sigma**2 / np.sqrt(variance) if variance > 0 else np.inf
    magnitudes = np.sort(np.abs(details))
    squares, below = (magnitudes / sigma) ** 2, np.arange(1, details.size + 1)
    risk = details.size - 2 * below + np.cumsum(squares) + (details.size - below) * squares
    return magnitudes[np.argmin(risk)]


def shrunk(bands, rule, shrink, length):
    sigma = None if rule == "adaptive" else noise_level(bands[-1])
    details = [pywt.threshold(d, threshold_of(rule, d, sigma, length), shrink) for d in bands[1:]]
    return [bands[0], *details]


def denoise(x, wavelet, level, rule, shrink, mode="symmetric"):
    bands = pywt.wavedec(x, wavelet, mode, level)
    return pywt.waverec(shrunk(bands, rule, shrink, x.size), wavelet, mode)[: x.size]


def denoise_stationary(x, wavelet, level, rule, shrink):
    bands = pywt.swt(x, wavelet, level, trim_approx=True)
    return pywt.iswt(shrunk(bands, rule, shrink, x.size), wavelet)
