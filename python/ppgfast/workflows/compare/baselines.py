"""What the wavelets are ranked against: plain filters, `clean`, and doing nothing."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.baseline import CUTOFF_HZ, MOST_SAMPLES_PER_PERIOD, remove_baseline
from ppgfast.dsp.gaps import bridged
from ppgfast.pulse.clean import clean

FILTERS = ("butterworth", "chebyshev2", "median", "savgol")
DEFAULT_BASELINES = (*FILTERS, "remove_baseline")
BASELINES = (*DEFAULT_BASELINES, "clean")

# Each filter is tried at settings that suit heavy, middling and light noise.
_ORDER = 4
_BUTTERWORTH_HZ = (4.0, 7.0, 12.0)
_CHEBYSHEV_STOP_HZ = (6.0, 10.0, 18.0)
_CHEBYSHEV_STOP_DB = 20
_MEDIAN_S = (0.04, 0.08, 0.14)
_SAVGOL_S = (0.1, 0.18, 0.3)
_SAVGOL_DEGREE = 3
# The default, and one that takes fast breathing too.
_BASELINE_HZ = (CUTOFF_HZ, 0.55)


class Baseline(NamedTuple):
    """One filter at one setting, with the Python expression that applies it to `x`."""

    method: str
    setting: str
    call: str
    function: Callable[[FloatArray], FloatArray]

    def apply(self, x: FloatArray, /) -> FloatArray:
        """See `Contestant`. A plain filter would spread a gap, so it gets a line across."""
        if self.method not in FILTERS or not (missing := np.isnan(x)).any():
            return self.function(x)
        return np.where(missing, np.nan, self.function(bridged(x, missing)))


NOTHING = Baseline("none", "", "x", lambda x: x)


@lru_cache(maxsize=64)
def baselines_of(method: str, fs: float, lowest_fs: float) -> tuple[Baseline, ...]:
    """`method` for the rate `fs`, at the settings that `lowest_fs` allows and tells apart."""
    if method == "clean":
        return (Baseline(method, "", f"pf.clean(x, {fs!r})", partial(clean, fs=fs)),)
    makers = (_butterworth, _chebyshev, _median, _savgol, _without_baseline)
    return tuple(makers[DEFAULT_BASELINES.index(method)](fs, lowest_fs))


def _butterworth(fs: float, lowest_fs: float) -> Iterator[Baseline]:
    for hz in _BUTTERWORTH_HZ:
        if hz < lowest_fs / 2:
            sections = signal.butter(_ORDER, hz, fs=fs, output="sos")
            yield _zero_phase("butterworth", hz, sections, f"butter({_ORDER}, {hz:g}, fs={fs!r}")


def _chebyshev(fs: float, lowest_fs: float) -> Iterator[Baseline]:
    for hz in _CHEBYSHEV_STOP_HZ:
        if hz < lowest_fs / 2:
            sections = signal.cheby2(_ORDER, _CHEBYSHEV_STOP_DB, hz, fs=fs, output="sos")
            design = f"cheby2({_ORDER}, {_CHEBYSHEV_STOP_DB}, {hz:g}, fs={fs!r}"
            yield _zero_phase("chebyshev2", hz, sections, design)


def _zero_phase(method: str, hz: float, sections: FloatArray, design: str) -> Baseline:
    call = f"scipy.signal.sosfiltfilt(scipy.signal.{design}, output='sos'), x)"
    return Baseline(method, f"{hz:g} Hz", call, partial(signal.sosfiltfilt, sections))


def _median(fs: float, lowest_fs: float) -> Iterator[Baseline]:
    for size in _odd_sizes(_MEDIAN_S, fs, lowest_fs, least=3):
        call = f"scipy.ndimage.median_filter(x, {size})"
        yield Baseline("median", f"{size} samples", call, partial(ndimage.median_filter, size=size))


def _savgol(fs: float, lowest_fs: float) -> Iterator[Baseline]:
    for size in _odd_sizes(_SAVGOL_S, fs, lowest_fs, least=_SAVGOL_DEGREE + 2):
        call = f"scipy.signal.savgol_filter(x, {size}, {_SAVGOL_DEGREE}, mode='mirror')"
        taps = signal.savgol_coeffs(size, _SAVGOL_DEGREE)
        function = partial(ndimage.convolve1d, weights=taps, mode="mirror")
        yield Baseline("savgol", f"{size} samples", call, function)


def _without_baseline(fs: float, lowest_fs: float) -> Iterator[Baseline]:
    for hz in _BASELINE_HZ:
        if lowest_fs / MOST_SAMPLES_PER_PERIOD <= hz <= lowest_fs / 4:
            call = f"pf.remove_baseline(x, {fs!r}, cutoff_hz={hz:g}, keep_mean=True)"
            function = partial(remove_baseline, fs=fs, cutoff_hz=hz, keep_mean=True)
            yield Baseline("remove_baseline", f"{hz:g} Hz", call, function)


def _odd_sizes(
    durations_s: tuple[float, ...], fs: float, lowest_fs: float, least: int
) -> list[int]:
    """The sizes at the lowest rate, each once, stretched to last as long at `fs`."""
    sizes = sorted({max(int(duration * lowest_fs) | 1, least) for duration in durations_s})
    return [int(size * (fs / lowest_fs)) | 1 for size in sizes]
