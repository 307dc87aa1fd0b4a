"""Wavelet denoising."""

import math
import reprlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_positive, as_rate, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import RULES, SHRINKS
from ppgfast.dsp.axes import deliver, is_column, rows_for, to_rows, warn_if_sideways
from ppgfast.dsp.wavelets import WaveletLike, as_mode, as_wavelet, max_level

NAMED_RULES = RULES[:-1]

# The approximation, which is never shrunk, reaches about this far: past the fastest pulse.
_KEPT_BAND_HZ = 4.0
_LEVEL_WITHOUT_RATE = 4
# Fewer of the coarsest details than this say nothing about their level.
_LEAST_DETAILS_PER_WINDOW = 4


def denoise(
    x: ArrayLike,
    wavelet: WaveletLike = "db4",
    *,
    level: int | None = None,
    fs: float | None = None,
    rule: str | float | Sequence[float] = "bayes",
    shrink: str = "soft",
    stationary: bool = False,
    noise_window: float | None = None,
    mode: str | int = "symmetric",
    axis: int = -1,
    out: FloatArray | None = None,
) -> FloatArray:
    """Shrink the wavelet details of `x`, which hold most of its noise.

    Parameters
    ----------
    x
        Signals along `axis`; a lone column is one signal. NaN marks a gap, which stays as it is.
    wavelet
        Any wavelet that `wavedec` takes.
    level
        The number of levels. By default the approximation ends near 4 Hz if `fs` is given, and
        otherwise there are 4; fewer if the signal is too short for that.
    fs
        The sampling rate in hertz.
    rule
        How each level's threshold is found: "universal", "adaptive", "bayes", "sure" or
        "minimax". Or your own: one number, or one for each level from the coarsest.
    shrink
        "hard", "soft" or "garrote"; see `threshold`.
    stationary
        Use the undecimated transform. It is slower, and leaves less ringing.
    noise_window
        Find the thresholds anew for each stretch of this length: seconds if `fs` is given, and
        otherwise samples. By default they hold for the whole signal.
    mode
        How the signal is extended past its ends.
    axis
        The axis of time.
    out
        An array to write the result to.

    Returns
    -------
    ndarray
        The shape of `x`, in its units.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> pulse = np.sin(2 * np.pi * 1.2 * np.arange(1251) / 125)
    >>> noisy = pulse + np.random.default_rng(0).normal(0, 0.2, pulse.size)
    >>> bool(np.std(pf.denoise(noisy, fs=125) - pulse) < 0.08)
    True
    """
    signal = to_rows(x, axis, "x")
    if signal.ndim > 1 and axis in (-1, signal.ndim - 1):
        if is_column(signal.shape):
            signal, axis = signal.reshape(1, -1), 0
        else:
            warn_if_sideways(signal.shape, "x", "Pass the axis of time, as axis=0.", stacklevel=3)
    kernels = engine().wavelet
    filters = as_wavelet(kernels, wavelet)
    rate = None if fs is None else as_rate(fs)
    if (
        level is None
        and not isinstance(rule, str)
        and hasattr(rule, "__len__")
        and np.size(rule) > 1
    ):
        level = int(np.size(rule))
    levels = _levels(level, rate, signal.shape[-1], filters.taps)
    rule_code, thresholds = _rule(rule, levels)
    kind = SHRINKS.index(as_choice(shrink, "shrink", SHRINKS))
    mode_code = as_mode(mode)
    window = 0 if noise_window is None else _window_samples(noise_window, rate, levels)

    rows = rows_for(out, signal.shape, axis, signal)
    if levels == 0:
        rows[...] = signal
    else:
        length = signal.shape[-1]
        require_memory(
            signal.nbytes + length * signal.itemsize * (levels + 3 if stationary else 2),
            f"Denoising {length:,} samples",
            "`ppgfast denoise` works through a file block by block.",
        )
        options = (rule_code, kind, mode_code, bool(stationary), window if window < length else 0)
        kernels.denoise(filters, signal, levels, *options, thresholds, rows)
    return deliver(rows, axis, out, x)


def block_layout(
    wavelet: WaveletLike = "db4",
    *,
    level: int | None = None,
    fs: float | None = None,
    noise_window: float,
) -> tuple[int, int]:
    """The grid and margin, in samples, on which a long signal can be denoised in blocks.

    For `a` a multiple of the grid, denoising x[a - margin : b + margin] gives the samples from `a`
    to `b` that denoising all of x gives, unless the mode joins the two ends of the signal.
    """
    rate = None if fs is None else as_rate(fs)
    levels = _default_level(rate) if level is None else as_count(level, "level", least=0)
    grid = _window_samples(noise_window, rate, levels)
    reach = as_wavelet(engine().wavelet, wavelet).taps * 2**levels
    # A sample needs details up to one reach away; they need their whole windows; the details of
    # those reach again; and a gap there is bridged from up to two reaches further.
    return grid, grid * (1 + math.ceil(reach / grid) + math.ceil(3 * reach / grid))


def _default_level(rate: float | None) -> int:
    if rate is None:
        return _LEVEL_WITHOUT_RATE
    return max(round(math.log2(rate) - math.log2(2 * _KEPT_BAND_HZ)), 1)


def _levels(level: int | None, rate: float | None, length: int, taps: int) -> int:
    largest = max_level(length, taps)
    if level is None:
        return min(_default_level(rate), largest)
    levels = as_count(level, "level", least=0)
    if levels > largest:
        raise ArgumentError(
            f"level={levels} is too high for {length} samples and a wavelet of {taps} taps. "
            f"The largest level is {largest}."
        )
    return levels


def _rule(rule: str | float | Sequence[float], levels: int) -> tuple[int, list[float]]:
    if isinstance(rule, str) or rule is None:
        return RULES.index(as_choice(rule, "rule", NAMED_RULES)), []
    thresholds = as_series(np.atleast_1d(rule) if np.isscalar(rule) else rule, name="rule")
    if thresholds.size not in (1, levels) or not (thresholds >= 0).all():
        raise ArgumentError(
            f"rule={reprlib.repr(rule)} does not give thresholds for {levels} levels. Pass a "
            "number of 0 or more, or one for each level from the coarsest."
        )
    return RULES.index("given"), np.resize(thresholds, levels).tolist()


def _window_samples(noise_window: float, rate: float | None, levels: int) -> int:
    """The window as a whole number of the coarsest details."""
    samples = min(as_positive(noise_window, "noise_window") * (rate or 1), 2.0**62)
    step = 1 << min(levels, 62)
    least = _LEAST_DETAILS_PER_WINDOW * step
    if samples < least:
        mend = f"{least / rate:.3g} s" if rate else f"{least} samples, or pass fs to give seconds"
        raise ArgumentError(
            f"noise_window={noise_window:g} is too short for {levels} levels. Use at least {mend}."
        )
    return round(samples / step) * step
