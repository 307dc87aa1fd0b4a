"""Ranks ways to denoise a signal, by adding known noise to it and taking it out again."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_number, as_rate, as_series, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.dsp.metrics import metrics_from_powers
from ppgfast.workflows.compare.baselines import BASELINES, FILTERS, baselines_of
from ppgfast.workflows.compare.choices import PAPER_SAMPLES, one_or_many, wavelet_choices
from ppgfast.workflows.compare.noise import as_noise, unit_noise
from ppgfast.workflows.compare.sweep import sweep
from ppgfast.workflows.compare.table import ranked_table

__all__ = ["compare_wavelets"]

# What the longest of the baseline filters needs to pad its ends.
_LEAST_SAMPLES = 16
# Beyond this, float64 holds only the signal or only the noise.
_MOST_SNR_DB = 200.0
# A run's error, time and metrics, with the temporaries of their means.
_BYTES_PER_RUN = 12 * 8


def compare_wavelets(
    x: ArrayLike | Sequence[ArrayLike],
    fs: float,
    *,
    wavelets: str | Iterable[str] | None = None,
    levels: int | Iterable[int] | None = None,
    rules: str | Iterable[str] | None = None,
    shrinks: str | Iterable[str] | None = None,
    stationary: bool | Iterable[bool] = False,
    snr_db: float | Iterable[float] = 10.0,
    noise: str | Iterable[str] = "white",
    baselines: str | Iterable[str] = FILTERS,
    preset: str | None = None,
    repeats: int = 3,
    seed: int = 0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Add noise to a clean signal, denoise it in every way asked for, and rank the results.

    Each option from `wavelets` to `baselines` takes one value or several. Every choice is given
    the same draws of noise, and is run in float64.

    Parameters
    ----------
    x
        The reference: shape (n,), shape (k, n), or a list of signals of any lengths.
    fs
        The sampling rate in hertz.
    wavelets, levels, rules, shrinks, stationary
        As for `denoise`. By default: ten common wavelets, the levels that suit `fs` and the
        length, and every rule and shrinking.
    snr_db
        The SNR once the noise is added.
    noise
        "white", "wander", "hum" (50 Hz), "hum60" or "bursts" (near 7 Hz). "white+hum" mixes
        kinds at equal power.
    baselines
        Any of "butterworth", "chebyshev2", "median", "savgol" and "clean"; () for none.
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
        A row for each choice under each `noise` and `input_snr_db`, in which `rank` 1 has the
        highest mean SNR gain and comes first. `method` is "wavelet" or a baseline. Each name of
        `denoising_metrics` holds a mean over signals and repeats, and `<name>_std` its standard
        deviation. `time_ms` is for one signal, and `call` is the code that applies the choice.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(60, 125).clean
    >>> table = pf.compare_wavelets(x, 125, wavelets=["db1", "sym8"], levels=4, baselines=())
    >>> len(table), table["wavelet"][0]
    (30, 'sym8')
    """
    rate = as_rate(fs)
    paper = preset is not None and as_choice(preset, "preset", ["paper"]) == "paper"
    references = _references(x, PAPER_SAMPLES if paper else None)
    choices = wavelet_choices(
        min(reference.size for reference in references),
        rate,
        wavelets=wavelets,
        levels=levels,
        rules=rules,
        shrinks=shrinks,
        stationary=stationary,
        paper=paper,
    )
    methods = one_or_many(baselines, "baselines", _as_baseline, allow_empty=True)
    others = [baseline for method in methods for baseline in baselines_of(method, rate)]
    kinds = one_or_many(noise, "noise", as_noise)
    conditions = list(product(kinds, one_or_many(snr_db, "snr_db", _as_snr)))
    trials = (len(conditions), len(references), as_count(repeats, "repeats"))
    seed = as_count(seed, "seed", least=0)

    shape = (*trials, len(choices) + len(others))
    runs = math.prod(shape)
    require_memory(runs * _BYTES_PER_RUN, f"A sweep of {runs:,} runs", "Pass fewer repeats.")
    power = np.array([np.nanvar(reference) for reference in references])
    peak = np.array([float(np.nanmax(signal) - np.nanmin(signal)) for signal in references])
    noise_power = np.outer([10 ** (-snr / 10) for _, snr in conditions], power)
    results: list[tuple[float, float]] = []
    for condition, signal, repeat in np.ndindex(trials):
        reference = references[signal]
        drawn = unit_noise(
            conditions[condition][0], ~np.isnan(reference), rate, (seed, signal, repeat)
        )
        noisy = reference + np.sqrt(noise_power[condition, signal]) * drawn
        for result in sweep(reference, noisy, choices, others):
            results.append(result)
            if progress:
                progress(len(results) / runs)
    mse, seconds = np.array(results).T.reshape(2, *shape)
    each = np.s_[..., None, None]  # the same for each repeat and candidate
    metrics = metrics_from_powers(mse, power[each], peak[each], noise_power[each])
    return ranked_table(choices, others, conditions, metrics, seconds)


def _references(x: ArrayLike | Sequence[ArrayLike], most_samples: int | None) -> list[FloatArray]:
    """Each signal of `x` in float64, with NaN for all that is not finite."""
    if isinstance(x, list | tuple) and len(x) and np.iterable(x[0]):
        signals = [as_series(signal, name=f"x[{index}]") for index, signal in enumerate(x)]
    else:
        array = as_signal(x)  # type: ignore[arg-type]
        signals = list(
            array.reshape(-1, array.size if array.size in array.shape else array.shape[-1])
        )
    references: list[FloatArray] = []
    for index, signal in enumerate(signals):
        name = "x" if len(signals) == 1 else f"x[{index}]"
        used = signal[:most_samples].astype(np.float64)
        present = np.isfinite(used)
        if (count := np.count_nonzero(present)) < _LEAST_SAMPLES:
            raise ArgumentError(
                f"{name} has {count} samples that are not gaps. "
                f"Pass at least {_LEAST_SAMPLES}, with time along the last axis."
            )
        used[~present] = np.nan
        if np.nanmax(used) == np.nanmin(used):
            raise ArgumentError(f"{name} is constant, so it has no SNR. Pass a signal that varies.")
        references.append(used)
    return references


def _as_baseline(value: object) -> str:
    return as_choice(value, "baselines", BASELINES)


def _as_snr(value: object) -> float:
    snr_db = as_number(value, "snr_db")
    if abs(snr_db) > _MOST_SNR_DB:
        raise ArgumentError(
            f"snr_db={snr_db:g} is out of range. Pass {-_MOST_SNR_DB:g} to {_MOST_SNR_DB:g} dB."
        )
    return snr_db
