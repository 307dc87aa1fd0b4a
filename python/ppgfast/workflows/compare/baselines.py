"""What the wavelets are ranked against: plain filters at a few settings each, and `clean`."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.clean import clean

FILTERS = ("butterworth", "chebyshev2", "median", "savgol")
BASELINES = (*FILTERS, "clean")

# Each filter is tried at settings that suit heavy, middling and light noise.
_ORDER = 4
_BUTTERWORTH_HZ = (4.0, 7.0, 12.0)
_CHEBYSHEV_STOP_HZ = (6.0, 10.0, 18.0)
_CHEBYSHEV_STOP_DB = 20
_MEDIAN_S = (0.04, 0.08, 0.14)
_SAVGOL_S = (0.1, 0.18, 0.3)
_SAVGOL_DEGREE = 3


class Baseline(NamedTuple):
    """One filter at one setting, with the Python expression that applies it to `x`."""

    method: str
    setting: str
    call: str
    apply: Callable[[FloatArray], FloatArray]


@lru_cache(maxsize=32)
def baselines_of(method: str, fs: float) -> tuple[Baseline, ...]:
    """The settings of `method` that the rate allows."""
    if method == "clean":
        return (Baseline(method, "", f"pf.clean(x, {fs!r})", partial(clean, fs=fs)),)
    makers = dict(zip(FILTERS, (_butterworth, _chebyshev, _median, _savgol), strict=True))
    return tuple(makers[method](fs))


def bridged(x: FloatArray) -> FloatArray:
    """`x` with straight lines across its gaps, which a plain filter would otherwise spread."""
    present = np.flatnonzero(np.isfinite(x))
    return x if present.size == x.size else np.interp(np.arange(x.size), present, x[present])


def _butterworth(fs: float) -> Iterator[Baseline]:
    for hz in _BUTTERWORTH_HZ:
        if hz < fs / 2:
            sections = signal.butter(_ORDER, hz, fs=fs, output="sos")
            yield _zero_phase("butterworth", hz, sections, f"butter({_ORDER}, {hz:g}, fs={fs!r}")


def _chebyshev(fs: float) -> Iterator[Baseline]:
    for hz in _CHEBYSHEV_STOP_HZ:
        if hz < fs / 2:
            sections = signal.cheby2(_ORDER, _CHEBYSHEV_STOP_DB, hz, fs=fs, output="sos")
            design = f"cheby2({_ORDER}, {_CHEBYSHEV_STOP_DB}, {hz:g}, fs={fs!r}"
            yield _zero_phase("chebyshev2", hz, sections, design)


def _zero_phase(method: str, hz: float, sections: FloatArray, design: str) -> Baseline:
    call = f"scipy.signal.sosfiltfilt(scipy.signal.{design}, output='sos'), x)"
    apply = partial(signal.sosfiltfilt, sections)
    return Baseline(method, f"{hz:g} Hz", call, apply)


def _median(fs: float) -> Iterator[Baseline]:
    for size in _odd_sizes(_MEDIAN_S, fs, least=3):
        call = f"scipy.ndimage.median_filter(x, {size})"
        yield Baseline("median", f"{size} samples", call, partial(ndimage.median_filter, size=size))


def _savgol(fs: float) -> Iterator[Baseline]:
    for size in _odd_sizes(_SAVGOL_S, fs, least=_SAVGOL_DEGREE + 2):
        call = f"scipy.signal.savgol_filter(x, {size}, {_SAVGOL_DEGREE}, mode='mirror')"
        taps = signal.savgol_coeffs(size, _SAVGOL_DEGREE)
        apply = partial(ndimage.convolve1d, weights=taps, mode="mirror")
        yield Baseline("savgol", f"{size} samples", call, apply)


def _odd_sizes(durations_s: tuple[float, ...], fs: float, least: int) -> list[int]:
    return sorted({max(int(duration * fs) | 1, least) for duration in durations_s})
