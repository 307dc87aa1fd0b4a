"""Ranks wavelets, and what else could take their place, for one purpose on the user's signals."""

from collections.abc import Iterable, Sequence

import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.blocks import Progress
from ppgfast.workflows.compare.baselines import DEFAULT_BASELINES
from ppgfast.workflows.compare.choices import Grid
from ppgfast.workflows.compare.noise import as_noises
from ppgfast.workflows.compare.run import DEFAULT_SNR_DB, run_comparison
from ppgfast.workflows.compare.signals import as_signals

__all__ = ["compare_wavelets"]


def compare_wavelets(
    x: ArrayLike | Sequence[ArrayLike],
    fs: float | Sequence[float],
    *,
    criterion: str = "snr",
    wavelets: str | Iterable[str] | None = None,
    levels: int | Iterable[int] | None = None,
    rules: str | Iterable[str] | None = None,
    shrinks: str | Iterable[str] | None = None,
    stationary: bool | Iterable[bool] = False,
    snr_db: float | Iterable[float] = DEFAULT_SNR_DB,
    noise: str | Iterable[str] | ArrayLike = "white",
    noise_fs: float | None = None,
    baselines: str | Iterable[str] = DEFAULT_BASELINES,
    keep_pct: float = 10.0,
    target_prd_pct: float = 5.0,
    per_recording: bool = False,
    preset: str | None = None,
    repeats: int = 3,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Try wavelets, plain filters and doing nothing on your signals, and rank them for a purpose.

    The options from `wavelets` to `noise`, and `baselines`, take one value or several. Every
    choice is given the same draws of noise, and is run in float64.

    Parameters
    ----------
    x
        Shape (n,), shape (k, n), or a list of signals of any lengths.
    fs
        The sampling rate in hertz, or one for each signal. Levels count at the lowest rate, and a
        signal takes one more for each doubling of it.
    criterion
        "snr", "timing" and "shape" take `x` as clean and add noise to it. They then score the
        waveform, the beats' times, or the pulse's points and indices. "risk" takes `x` as noisy,
        adds nothing, and estimates the waveform's error. "compression" scores the transforms alone.
    wavelets, levels, rules, shrinks, stationary
        As for `denoise`. By default: ten common wavelets, the levels that suit `fs` and the
        length, and every rule and shrinking.
    snr_db
        The SNR once the noise is added.
    noise
        "white", "wander", "hum" (50 Hz), "hum60" or "bursts" (near 7 Hz). "white+hum" mixes
        kinds at equal power. Or an array: your own recording of noise, from which stretches are
        drawn. "risk" takes the colour of the noise from it.
    noise_fs
        The rate of that recording, if it is not `fs`.
    baselines
        Any of "butterworth", "chebyshev2", "median", "savgol", "remove_baseline" and "clean".
        Doing nothing always takes part, as the method "none".
    keep_pct, target_prd_pct
        For "compression": `prd_pct` is the error with `keep_pct` as many coefficients as samples,
        and `needed_pct` is the share that brings the error down to `target_prd_pct`.
    per_recording
        Rank each signal by itself. The column `recording` then holds its place in `x`.
    preset
        "paper" takes the first 16,384 samples and tries db1, db2, db4, db6 and db10 at 4 levels
        with the hard, soft and adaptive methods. `wavelets` and `levels` override it.
    repeats, seed
        The draws of each noise for each signal, and their seed.
    progress
        Called now and then with the fraction done.

    Returns
    -------
    DataFrame
        A row for each choice under each `noise` and `input_snr_db`, with `rank` 1 first. Each
        metric holds a mean over signals and repeats, and `<name>_std` its standard deviation.
        `behind` is the distance from the winner in the criterion's own unit, `behind_low` and
        `behind_high` are its 95 % paired bootstrap interval, and `ties` marks the choices that
        cannot be told from the winner. `call` is the code that applies the choice at `fs`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> noisy = pf.simulate(60, 125, snr_db=10).recording.ppg
    >>> table = pf.compare_wavelets(
    ...     noisy, 125, criterion="risk", wavelets=["db1", "sym8"], levels=4, baselines=()
    ... )
    >>> len(table), table["wavelet"][0]
    (31, 'sym8')
    """
    grid = Grid(wavelets, levels, rules, shrinks, stationary, preset)
    signals = as_signals(x, fs, grid.most_samples)
    comparison = run_comparison(
        signals,
        criterion,
        grid,
        noises=as_noises(noise, noise_fs, [signal.fs for signal in signals]),
        snr_db=snr_db,
        baselines=baselines,
        keep_pct=keep_pct,
        target_prd_pct=target_prd_pct,
        repeats=repeats,
        seed=seed,
        progress=progress,
    )
    return comparison.by_recording(range(len(signals))) if per_recording else comparison.table()
