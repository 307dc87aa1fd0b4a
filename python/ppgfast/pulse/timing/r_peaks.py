"""The R peaks of an ECG, whichever way up it was recorded."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader, blocks
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.resampling import factor_down_to, group_means

# Below this rate a QRS complex falls between the samples.
LEAST_ECG_HZ = 50.0
# Complexes are sought at this rate or up to twice it, and then timed at the full rate.
_SEARCH_HZ = 100.0
# The middle and the Gaussian width of a band-pass filter that keeps a QRS complex, and leaves out
# the P and T waves below it and the mains above.
_QRS_HZ = 16.0
_QRS_FILTER_S = 0.025
# Energy is averaged over one complex, so that its several slopes make one hump.
_QRS_S = 0.12
# A window holds a beat at any rate above 30 a minute. The local level is the median of the
# windows' maxima this many windows either way, which an artefact or a pause does not move.
_WINDOW_S = 2.0
_NEIGHBOURS = 4
# A complex has at least this share of the local level of energy: 35 % of the amplitude.
_LEAST_SHARE = 0.12
# In noise alone the level is about 7 times the lower quartile of the energy.
_LEAST_CONTRAST = 15.0
# The heart cannot beat twice within the first time. Within the second, a hump with under this
# share of its neighbour's energy is that beat's P or T wave.
_REFRACTORY_S = 0.2
_SIDE_WAVE_S = 0.36
_SIDE_WAVE_SHARE = 0.35
# The R peak lies this near the middle of its hump. It is timed after this much Gaussian smoothing.
_REACH_S = 0.07
_SMOOTHING_S = 0.005

_BLOCK_SAMPLES = 1 << 18


def find_r_peaks(
    read: Reader, length: int, fs: float, *, block: int = _BLOCK_SAMPLES
) -> FloatArray:
    """The times of the R peaks in seconds, between samples.

    `read(start, stop)` gives samples of the ECG, about `block` at a time. The peak is the top of
    each complex or else the bottom of each, whichever is the larger in most of them.
    """
    if fs < LEAST_ECG_HZ:
        raise ArgumentError(
            f"fs={fs:g} is too low to time R peaks. Pass an ECG of at least {LEAST_ECG_HZ:g} Hz, "
            "or the times themselves as r_peaks_s."
        )
    factor = factor_down_to(fs, _SEARCH_HZ)
    window = factor * round(_WINDOW_S * fs / factor)
    margin, step = (_NEIGHBOURS + 2) * window, math.ceil(block / window) * window
    found = [np.empty((3, 0))]
    for piece in blocks(length, step, margin):
        ecg = np.asarray(read(piece.low, piece.high), np.float64)
        if ecg.size < _REFRACTORY_S * fs:
            break
        ecg = np.where(np.isfinite(ecg), ecg, np.nan)
        energy = _qrs_energy(group_means(ecg, factor), fs / factor)
        centres = _complexes(energy, fs / factor, window // factor) * factor + factor // 2
        centres = centres[(centres >= piece.core.start) & (centres < piece.core.stop)]
        found.append(_extremes(ecg, centres, fs) + np.array([[piece.low], [piece.low], [0]]))
    tops, bottoms, votes = np.concatenate(found, axis=1)
    peaks: FloatArray = tops if np.nansum(votes) >= 0 else bottoms
    return peaks[~np.isnan(peaks)] / fs


def _gaussian(width: float) -> tuple[NDArray[np.int64], FloatArray]:
    """Offsets in samples, and the taps there of a Gaussian with a deviation of `width` samples."""
    offsets = np.arange(-math.ceil(3 * width), math.ceil(3 * width) + 1)
    taps = np.exp(-0.5 * (offsets / width) ** 2)
    return offsets, taps / taps.sum()


def _filtered(x: FloatArray, taps: FloatArray) -> FloatArray:
    return np.convolve(np.pad(x, taps.size // 2, "edge"), taps, "valid")


def _qrs_energy(ecg: FloatArray, fs: float) -> FloatArray:
    """Local energy in the QRS band, which is 0 in and beside a gap."""
    offsets, bell = _gaussian(_QRS_FILTER_S * fs)
    taps = bell * np.cos(2 * np.pi * _QRS_HZ / fs * offsets)
    band = _filtered(ecg, taps - bell * taps.sum())
    band[np.isnan(band)] = 0
    return _filtered(band**2, np.hanning(2 * round(_QRS_S * fs / 1.5) + 1))


def _complexes(energy: FloatArray, fs: float, window: int) -> NDArray[np.intp]:
    """The humps of `energy` that are QRS complexes."""
    humps = np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:])) + 1
    rows = np.pad(energy, (0, -energy.size % window), "reflect").reshape(-1, window)
    level = _local_median(rows.max(axis=1))
    floor = _local_median(np.partition(rows, window // 4, axis=1)[:, window // 4])
    bar = np.where(level > _LEAST_CONTRAST * floor, _LEAST_SHARE * level, np.inf)
    humps = humps[energy[humps] > bar[humps // window]]

    heights, kept = energy[humps], np.ones(humps.size, bool)
    for shift in range(1, humps.size):
        apart_s = (humps[shift:] - humps[:-shift]) / fs
        if apart_s.min() >= _SIDE_WAVE_S:
            break
        share = np.select([apart_s < _REFRACTORY_S, apart_s < _SIDE_WAVE_S], [1, _SIDE_WAVE_SHARE])
        kept[shift:] &= heights[shift:] > share * heights[:-shift]
        kept[:-shift] &= heights[:-shift] >= share * heights[shift:]
    return humps[kept]


def _local_median(values: FloatArray) -> FloatArray:
    around = sliding_window_view(np.pad(values, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    return np.sort(around, axis=1)[:, _NEIGHBOURS]


def _extremes(ecg: FloatArray, centres: NDArray[np.intp], fs: float) -> FloatArray:
    """Rows: each complex's top and bottom in samples, and +1 or -1 for which is the larger."""
    offsets, bell = _gaussian(_SMOOTHING_S * fs)
    reach = round(_REACH_S * fs)
    around = np.arange(-reach + offsets[0], reach + offsets[-1] + 1)
    cuts = ecg.take(centres[:, None] + around, mode="clip")
    smooth = sliding_window_view(cuts, bell.size, axis=1) @ bell
    smooth -= (smooth[:, :1] + smooth[:, -1:]) / 2
    vote = np.sign(smooth.max(axis=1) + smooth.min(axis=1))
    return np.stack([centres - reach + _top(smooth), centres - reach + _top(-smooth), vote])


def _top(rows: FloatArray) -> FloatArray:
    """Where each row is highest, from the parabola through its three top samples."""
    at = rows[:, 1:-1].argmax(axis=1) + 1
    left, middle, right = np.take_along_axis(rows, at[:, None] + np.arange(-1, 2), axis=1).T
    bend = 2 * middle - left - right
    shift = np.divide(right - left, 2 * bend, out=np.zeros(at.size), where=bend != 0)
    return np.asarray(at + shift.clip(-1, 1))
