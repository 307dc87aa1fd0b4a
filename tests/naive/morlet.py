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


def coherence(x, y, fs, freqs, omega0=6.0, smoothing=2.0):
    """The coherence and the smoothed cross-spectrum at every sample."""
    ratios, crosses = [], []
    for f in freqs:
        deviation = smoothing * omega0 * fs / (2 * np.pi * f)
        radius = int(9 * deviation) + 1
        window = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
        centred = (np.asarray(s, np.float64) - np.sort(s)[len(s) // 2] for s in (x, y))
        # A whole number of the mirrored signal's periods on each side, so that it stays the same.
        pad = -(-radius // (2 * len(x))) * 2 * len(x)
        a, b = (
            scalogram(np.pad(s, pad, "symmetric"), fs, [f], omega0)[0][pad - radius :]
            for s in centred
        )
        xx, yy, xy = (
            np.convolve(product[: len(x) + 2 * radius], window, "valid")
            for product in (np.abs(a) ** 2, np.abs(b) ** 2, a * b.conj())
        )
        ratios.append(np.abs(xy) ** 2 / (xx * yy))
        crosses.append(xy)
    return np.array(ratios), np.array(crosses)


def synchrosqueezed(x, fs, freqs, omega0=6.0):
    """For rising `freqs`. Also how near each column's closest call between two bins was."""
    coefs = scalogram(np.concatenate([x, x[::-1]]), fs, freqs, omega0)
    now, later = coefs[:, : len(x)], coefs[:, 1 : len(x) + 1]
    hertz = np.angle(later / now) * fs / (2 * np.pi)
    beyond = np.array([freqs[0] ** 2 / freqs[1], *freqs, freqs[-1] ** 2 / freqs[-2]])
    edges = np.sqrt(beyond[1:] * beyond[:-1])
    weights = np.log(edges[1:] / edges[:-1])
    rows = []
    for f, low, high in zip(freqs, edges, edges[1:], strict=False):
        of_a_cosine = weights @ np.exp(-0.5 * (omega0 * (f / np.asarray(freqs) - 1)) ** 2)
        rows.append(weights @ (now * ((hertz >= low) & (hertz < high))) / of_a_cosine)
    return np.array(rows), np.abs(hertz[..., np.newaxis] / edges - 1).min(axis=(0, 2))
