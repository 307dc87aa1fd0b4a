"""Oxygen saturation from the first harmonics of red and infrared light."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import BoolArray, ComplexArray, FloatArray
from ppgfast._base.blocks import Progress, Reader, reader_of
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast.pulse.beats import Beats, find_beats_in_blocks
from ppgfast.pulse.cycles.window_harmonics import window_harmonics
from ppgfast.pulse.oximetry.calibration import Curve, as_curve
from ppgfast.pulse.oximetry.clipping import clipped_windows
from ppgfast.pulse.periodic.folding import Folds, band_pass, bridge_gaps, centre, fold
from ppgfast.pulse.periodic.windows import SHORTEST_WINDOW_S, Thinned, Windows
from ppgfast.pulse.rate.beats import rate_from_beats

# The strongest pulses swing by a fifth of the light level, a standard deviation of 0.07 of it.
# A signal that varies by more than this share has lost its level.
LARGEST_VARIATION = 0.25
# A sensor that slips loses its level too. A signal is refused if fewer windows than this keep it.
LEAST_LIT_SHARE = 0.25
# Red shows the infrared's pulse if they correlate this well, or else if it repeats as that does.
LEAST_AGREEMENT = 0.5
# A window that does not repeat holds an irregular pulse if its beats earn this confidence.
IRREGULAR_CONFIDENCE = 0.7
# A window shorter than this need not hold two cycles. It has a pulse if the lights agree closely.
CLIP_S = 4.0
CLIP_AGREEMENT = 0.95
# A median reading below this is rare, and suspect if exchanging the channels would mend it.
SUSPECT_BELOW_PCT = 80.0
# No calibration holds outside this range.
PLAUSIBLE_PCT = (50.0, 105.0)
# Enough of the mean pulse to give its height to a few percent.
PERFUSION_HARMONICS = 4
# A mean pulse that explains less of the variance than this is flattened by uneven intervals.
EVEN_SHARE = 0.9
# The height is then that between these percentiles of the samples.
SWING_PERCENTILES = (1, 99)

_PHASES = 64  # at which the mean pulse is searched for its extremes


def oximetry(
    *,
    red: ArrayLike,
    ir: ArrayLike,
    fs: float,
    window_s: float = 8,
    step_s: float = 2,
    calibration: Curve | ArrayLike | None = None,
) -> pd.DataFrame:
    """The ratio of red to infrared pulsation, oxygen saturation and perfusion, by window.

    The ratio is ``(a_red / level_red) / (a_ir / level_ir)``, where `a` is the amplitude of the
    pulse's first harmonic. Motion at other frequencies therefore leaves it alone. In an irregular
    rhythm, the strongest frequency near the mean rate of the beats stands for that harmonic.

    Parameters
    ----------
    red, ir : array_like, shape (n,)
        Raw light intensities, with their DC level.
    fs : float
        Sampling rate in hertz.
    window_s, step_s : float
        Length of the windows, and the time from one to the next. A clip that is shorter than a
        window, but at least 2 s long, is one window.
    calibration : callable or array_like, optional
        The sensor's curve from an array of ratios to percent: a function, such as the result of
        `fit_calibration`, or polynomial coefficients from the constant up. Without it,
        ``110 - 25 * ratio`` is used and marked as uncalibrated.

    Returns
    -------
    pandas.DataFrame
        A row for each window: `time_s` (its centre), `ratio`, `spo2_pct` (limited to 0 to 100),
        `perfusion_pct` (the height of the infrared pulse over its level) and `calibrated`.
        The measures are NaN where there is no pulse, or a light is clipped.

    Raises
    ------
    ValueError
        If a signal's DC level was removed.

    Warns
    -----
    PpgfastWarning
        If the ratio is implausible, as when the channels are swapped, or if a light is clipped.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> pulse = np.sin(2 * np.pi * 1.2 * np.arange(800) / 100)
    >>> table = pf.oximetry(red=20000 - 100 * pulse, ir=30000 - 300 * pulse, fs=100)
    >>> table.round(2)
       time_s  ratio  spo2_pct  perfusion_pct  calibrated
    0     4.0    0.5      97.5            2.0       False
    """
    red_light, ir_light = as_series(red, name="red"), as_series(ir, name="ir")
    if red_light.size != ir_light.size:
        raise ArgumentError(
            f"red has {red_light.size} samples and ir has {ir_light.size}. "
            "Pass two signals that were sampled together."
        )
    windows = Windows.checked(ir_light.size, fs, window_s, step_s)
    duration_s = windows.length / windows.fs
    if SHORTEST_WINDOW_S <= duration_s < windows.window_s:
        windows = replace(windows, window_s=duration_s)
    table, notes = oximetry_by_window(
        reader_of(red_light), reader_of(ir_light), windows, calibration
    )
    for note in notes.values():
        warnings.warn(note, PpgfastWarning, stacklevel=2)
    return table


def oximetry_by_window(
    read_red: Reader,
    read_ir: Reader,
    windows: Windows,
    calibration: Curve | ArrayLike | None = None,
    progress: Progress | None = None,
    beats: Beats | None = None,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table of `oximetry` for signals that are read block by block, and what is suspect in it.

    The notes are by subject, "clipping" and "ratio". `beats` saves finding the beats in the
    infrared signal, if they are known.
    """
    curve = as_curve(calibration)
    if beats is None:
        beats = find_beats_in_blocks(read_ir, windows.length, windows.fs)
    starts_s = windows.starts_s
    rate_bpm, confidence = rate_from_beats(beats, starts_s, starts_s + windows.window_s)
    interval_s = np.where(confidence >= IRREGULAR_CONFIDENCE, 60 / rate_bpm, np.nan)
    red, ir = Thinned.of(read_red, windows), Thinned.of(read_ir, windows)
    ratio, perfusion_pct = np.empty((2, windows.count))
    varying, lit = np.empty((2, 2, windows.count), bool)
    for (rows, red_frames), (_, ir_frames) in zip(
        red.frames(windows), ir.frames(windows, progress), strict=True
    ):
        folds = fold(ir_frames, ir.fs)
        red_centred, varying[0, rows] = centre(red_frames)
        varying[1, rows] = folds.usable
        agreement = _agreement(band_pass(red_centred, red.fs), folds.filtered)
        vouched = (agreement >= CLIP_AGREEMENT) & (windows.window_s < CLIP_S)
        period_s = _periods(folds, interval_s[rows], vouched)
        lit[0, rows], red_pulse = _relative_pulse(red, red_frames, period_s)
        lit[1, rows], ir_pulse = _relative_pulse(ir, ir_frames, period_s)
        found = (red_pulse[:, 0] != 0) & (ir_pulse[:, 0] != 0)
        unlike = found & (agreement < LEAST_AGREEMENT)
        red_folds = fold(red_frames[unlike], red.fs)
        found[unlike] = red_folds.confidence_at(period_s[unlike]) >= red_folds.chance
        ratio[rows] = np.abs(red_pulse[:, 0]) / np.where(found, np.abs(ir_pulse[:, 0]), np.nan)
        height = np.where(ir_pulse[:, 0] != 0, _height(ir_pulse), np.nan)
        uneven = np.isfinite(height) & (folds.explained_at(period_s) < EVEN_SHARE)
        height[uneven] = _swing(ir_frames[uneven], ir.fs)
        perfusion_pct[rows] = 100 * height
    for name, channel_varies, channel_lit in zip(("red", "ir"), varying, lit, strict=True):
        _require_level(name, channel_varies, channel_varies & channel_lit)

    red_clipped, ir_clipped = (clipped_windows(read, windows) for read in (read_red, read_ir))
    lost = (red_clipped | ir_clipped) & np.isfinite(ratio)
    ratio[lost], perfusion_pct[ir_clipped] = np.nan, np.nan
    notes = {"clipping": _clipping_note(lost, red_clipped, ir_clipped)} if lost.any() else {}

    spo2_pct = np.full(windows.count, np.nan)
    if (found := np.isfinite(ratio)).any():
        spo2_pct[found] = np.clip(curve(ratio[found]), 0, 100)
        if doubt := _implausible_ratio(float(np.median(ratio[found])), curve):
            notes["ratio"] = doubt
    table = pd.DataFrame(
        {
            "time_s": windows.centres_s,
            "ratio": ratio,
            "spo2_pct": spo2_pct,
            "perfusion_pct": perfusion_pct,
            "calibrated": np.full(windows.count, calibration is not None),
        }
    )
    return table, notes


def _clipping_note(lost: BoolArray, red: BoolArray, ir: BoolArray) -> str:
    lights = " and ".join(name for name, own in (("red", red), ("ir", ir)) if (own & lost).any())
    return (
        f"There is no SpO2 in {np.count_nonzero(lost):,} of {lost.size:,} windows, in which "
        f"{lights} is clipped. Lower the sensor's gain or its light."
    )


def _periods(folds: Folds, interval_s: FloatArray, vouched: BoolArray) -> FloatArray:
    """The period of each window's first harmonic.

    One that does not repeat falls back on its mean interval between beats, or if it is `vouched`
    for, on its strongest frequency.
    """
    period_s = folds.pulse_period()
    strongest_hz = folds.freqs[1 + folds.power[:, 1:].argmax(axis=1)]
    guess_s = np.where(vouched & np.isnan(interval_s), 1 / strongest_hz, interval_s)
    return np.where(np.isnan(period_s), folds.strongest_period_near(guess_s), period_s)


def _relative_pulse(
    signal: Thinned, frames: FloatArray, period_s: FloatArray
) -> tuple[BoolArray, ComplexArray]:
    """Which rows have a light level, and their harmonics over that level.

    Harmonics that cannot be had are 0.
    """
    level, amplitudes = window_harmonics(signal, frames, period_s, PERFUSION_HARMONICS)
    deviation = np.sqrt(np.square(np.nan_to_num(frames - level[:, None])).mean(axis=1))
    lit = deviation < LARGEST_VARIATION * level
    scale = np.divide(1, level, out=np.zeros_like(level), where=lit)
    return lit, np.nan_to_num(amplitudes) * scale[:, None]


def _agreement(red: FloatArray, ir: FloatArray) -> FloatArray:
    shared = np.abs((red * ir).sum(axis=1))
    sizes = np.linalg.norm(red, axis=1) * np.linalg.norm(ir, axis=1)
    return np.asarray(np.divide(shared, sizes, out=np.zeros_like(shared), where=sizes > 0))


def _height(amplitudes: ComplexArray) -> FloatArray:
    """The maximum less the minimum of the wave that has each row's harmonics."""
    turns = np.outer(np.arange(1, amplitudes.shape[1] + 1), np.arange(_PHASES) / _PHASES)
    return np.asarray(np.ptp((amplitudes @ np.exp(2j * np.pi * turns)).real, axis=1))


def _swing(frames: FloatArray, fs: float) -> FloatArray:
    """The height of an uneven pulse over its level: its harmonics are too smeared to tell."""
    light = bridge_gaps(frames)
    relative = band_pass(light / light.mean(axis=1, keepdims=True) - 1, fs)
    low, high = np.percentile(relative, SWING_PERCENTILES, axis=1).reshape(2, -1)
    return np.asarray(high - low)


def _require_level(name: str, varying: BoolArray, lit: BoolArray) -> None:
    if lit.sum() < LEAST_LIT_SHARE * varying.sum():
        raise ArgumentError(
            f"{name} has no DC level: in {varying.sum() - lit.sum()} of {varying.sum()} windows "
            "its mean is negative or hardly larger than its variation. Pass the raw light "
            "intensity, before any high-pass filter, normalisation or change of sign."
        )


def _implausible_ratio(ratio: float, curve: Curve) -> str:
    """What is suspect about a recording's median `ratio`, or "" if nothing is."""
    if not ratio > 0:
        return ""
    reading, swapped = np.asarray(curve(np.array([ratio, 1 / ratio])), np.float64)
    lowest, highest = PLAUSIBLE_PCT
    if reading < SUSPECT_BELOW_PCT <= swapped:
        mend = f"Check whether red and ir are swapped: the other way round it is {1 / ratio:.2f}."
    elif not lowest <= reading <= highest:
        mend = "Check that red and ir are not swapped, and that the calibration fits the sensor."
    else:
        return ""
    return f"The median ratio of {ratio:.2f} means an implausible SpO2 of {reading:.0f} %. {mend}"
