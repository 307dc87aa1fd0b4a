"""The Morlet transform as the sum that defines it."""

import numpy as np


def scalogram(x, fs, freqs, omega0=6.0):
    x = np.asarray(x, np.float64)
    rows = []
    for f in freqs:
        s = omega0 * fs / (2 * np.pi * f)
        radius = int(9 * s) + 1
        k = np.arange(-radius, radius + 1)
        psi = 2 / (s * np.sqrt(2 * np.pi)) * np.exp(1j * omega0 * k / s - k**2 / (2 * s**2))
        extended = np.pad(x, radius, mode="symmetric")
        real, imag = (np.correlate(extended, part, "valid") for part in (psi.real, psi.imag))
        rows.append(real - 1j * imag)
    return np.array(rows)


def pooled(values, hop):
    return np.stack([values[:, j : j + hop].mean(1) for j in range(0, values.shape[1], hop)], 1)


def error(result, expected):
    """The largest error relative to the largest value. NaN must stand in the same places."""
    assert result.shape == expected.shape
    np.testing.assert_array_equal(np.isnan(result), np.isnan(expected))
    return np.nanmax(np.abs(result - expected)) / np.nanmax(np.abs(expected))
