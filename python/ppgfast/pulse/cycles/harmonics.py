"""The Fourier series of each beat or window."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_rate, as_series
from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast._base.blocks import reader_of
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.pulse.cycles.phase_grid import Cycles
from ppgfast.pulse.cycles.window_harmonics import window_harmonics
from ppgfast.pulse.periodic.folding import SHORTEST_PERIOD_S, fold
from ppgfast.pulse.periodic.windows import WORKING_FS_HZ, Thinned, Windows

# A beat is resampled to about as many points as a slow one has samples, so no noise folds down.
SLOW_BEAT_S = 1.0
# Windows keep this many samples to a cycle of the highest harmonic of the fastest pulse.
SAMPLES_PER_CYCLE = 3

_BYTES_PER_HARMONIC = 64


def harmonics(
    x: ArrayLike,
    fs: float,
    beats: pd.DataFrame | ArrayLike | None = None,
    *,
    count: int = 5,
    window_s: float | None = None,
    step_s: float = 2,
) -> pd.DataFrame:
    """The amplitudes and phases of the pulse's harmonics, in each beat or each window.

    Around a row's `time_s`, the signal is ``level`` plus the sum over k of
    ``amplitude_k * cos(2 pi k frequency_hz (t - time_s) + phase_k_rad)``.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal. It is taken as it is, neither filtered nor turned over.
    fs : float
        Sampling rate in hertz.
    beats : pandas.DataFrame or array_like, optional
        A table with `onset_s` and `end_s`, or the times in seconds at which cycles begin and
        end. By default `find_beats` finds them.
    count : int
        How many harmonics, the fundamental included.
    window_s, step_s : float, optional
        Give a row for each window of `window_s`, one every `step_s`, in place of each beat. The
        fundamental is then that of ``pulse_rate(method="cycle_mean")``.

    Returns
    -------
    pandas.DataFrame
        `time_s` (the beat's onset or the window's centre), `frequency_hz` (the fundamental),
        `good`, `level`, then `amplitude_k`, `phase_k_rad` and `power_k` (half the squared
        amplitude) for k from 1 to `count`. They are NaN in a beat with a gap, in a window
        without a pulse, and from half the sampling rate up.

    See Also
    --------
    fourier_spectrum : The amplitude and power spectra of a whole signal.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> turn = 2 * np.pi * np.arange(400) / 100
    >>> x = 10 + 2 * np.cos(turn) + 0.5 * np.cos(2 * turn + 1)
    >>> table = pf.harmonics(x, 100, [1, 2, 3], count=2)
    >>> table[["time_s", "level", "amplitude_1", "amplitude_2", "phase_2_rad"]].round(3)
       time_s  level  amplitude_1  amplitude_2  phase_2_rad
    0     1.0   10.0          2.0          0.5          1.0
    1     2.0   10.0          2.0          0.5          1.0
    """
    signal, rate = as_series(x), as_rate(fs)
    count = as_count(count, "count")
    if 2 * count > signal.size:
        raise ArgumentError(
            f"count={count} is more harmonics than {signal.size} samples hold. "
            "Pass a smaller count or a longer signal."
        )
    if window_s is None:
        return _by_beat(Cycles.of(signal, rate, beats), count)
    if beats is not None:
        raise ArgumentError(
            f"beats and window_s={window_s!r} were both given. "
            "Pass beats for a row per beat, or window_s for a row per window."
        )
    return _by_window(signal, Windows.checked(signal.size, rate, window_s, step_s), count)


def _by_beat(cycles: Cycles, count: int) -> pd.DataFrame:
    samples = min(SLOW_BEAT_S * cycles.fs, cycles.signal.size)
    points = 1 << int(np.ceil(np.log2(max(samples, 4 * count, 32))))
    level, amplitudes = _allocate(cycles.onset_s.size, count)
    for rows in cycles.batches(points):
        series = np.fft.rfft(cycles.resampled(rows, points), norm="forward")
        level[rows], amplitudes[rows] = series[:, 0].real, 2 * series[:, 1 : count + 1]
    frequency_hz = 1 / (cycles.end_s - cycles.onset_s)
    amplitudes[np.outer(frequency_hz, np.arange(1, count + 1)) >= cycles.fs / 2] = np.nan
    table = _table(cycles.onset_s, frequency_hz, level, amplitudes)
    table["good"] &= cycles.good
    return table


def _by_window(samples: FloatArray, windows: Windows, count: int) -> pd.DataFrame:
    level, amplitudes = _allocate(windows.count, count)
    period_s = np.empty(windows.count)
    coarse = Thinned.of(reader_of(samples), windows)
    for rows, frames in coarse.frames(windows):
        period_s[rows] = fold(frames, coarse.fs).pulse_period()
    least_fs = max(WORKING_FS_HZ, SAMPLES_PER_CYCLE * count / SHORTEST_PERIOD_S)
    fine = Thinned.of(reader_of(samples), windows, least_fs)
    for rows, frames in fine.frames(windows):
        level[rows], amplitudes[rows] = window_harmonics(fine, frames, period_s[rows], count)
    # The middle of a window's samples misses its nominal centre by a fraction of a sample.
    turns = np.nan_to_num((windows.centres_s - fine.middles_s(windows)) / period_s)
    amplitudes *= np.exp(2j * np.pi * np.outer(turns, np.arange(1, count + 1)))
    return _table(windows.centres_s, 1 / period_s, level, amplitudes)


def _allocate(rows: int, count: int) -> tuple[FloatArray, ComplexArray]:
    size = rows * count * _BYTES_PER_HARMONIC
    require_memory(size, f"A table of {count} harmonics in {rows} rows", "Pass a smaller count.")
    return np.empty(rows), np.empty((rows, count), np.complex128)


def _table(
    time_s: FloatArray, frequency_hz: FloatArray, level: FloatArray, amplitudes: ComplexArray
) -> pd.DataFrame:
    columns = {
        "time_s": time_s,
        "frequency_hz": frequency_hz,
        "good": np.isfinite(amplitudes[:, 0]),
        "level": level,
    }
    for name, values in (
        ("amplitude_{}", np.abs(amplitudes)),
        ("phase_{}_rad", np.angle(amplitudes)),
        ("power_{}", np.abs(amplitudes) ** 2 / 2),
    ):
        columns |= {name.format(k): column for k, column in enumerate(values.T, start=1)}
    return pd.DataFrame(columns)
