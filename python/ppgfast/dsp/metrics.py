"""How close a denoised signal is to its reference."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_signal
from ppgfast._base.errors import ArgumentError

Values = NDArray[np.float64]


def denoising_metrics(
    reference: ArrayLike, estimate: ArrayLike, *, noisy: ArrayLike | None = None
) -> dict[str, Any]:
    """The usual measures of the error `reference - estimate`.

    The reference's power is taken about its mean, and its peak is its maximum minus its minimum,
    so an offset changes nothing. A sample that is a gap in any of the arrays is left out.

    Parameters
    ----------
    reference, estimate
        The true signal and the denoised one, both of shape (n,) or (..., n).
    noisy
        The signal before denoising, of the same shape. Without it the gain is NaN.

    Returns
    -------
    dict
        `snr_db`, `snr_gain_db`, `mse`, `nmse`, `rmse`, `psnr_db` and `prd_pct`: floats for one
        signal, else arrays of shape (...). An exact estimate has an infinite SNR.

    Examples
    --------
    >>> import ppgfast as pf
    >>> scores = pf.denoising_metrics([1, 3, 1, 3], [1.1, 3.1, 0.9, 2.9], noisy=[2, 2, 2, 2])
    >>> round(scores["snr_db"], 6), round(scores["snr_gain_db"], 6), round(scores["prd_pct"], 6)
    (20.0, 20.0, 10.0)
    """
    given = {"reference": reference, "estimate": estimate}
    if noisy is not None:
        given["noisy"] = noisy
    truth, *others = signals = [as_signal(values, name=name) for name, values in given.items()]
    present = np.ones(truth.shape, bool)
    for name, signal in zip(given, signals, strict=True):
        if signal.shape != truth.shape:
            raise ArgumentError(
                f"{name} has shape {signal.shape}, but reference has shape {truth.shape}. "
                "Pass arrays of one shape."
            )
        present &= np.isfinite(signal)
    if truth.ndim > 1 and truth.shape[-1] == 1:
        raise ArgumentError(
            f"reference has shape {truth.shape}, so each signal is one sample. "
            "Time runs along the last axis: pass the arrays transposed."
        )

    count = np.count_nonzero(present, axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):  # a signal that is all gap scores NaN
        mean = np.sum(truth, axis=-1, where=present, dtype=np.float64) / count
        power, mse, *noise = [
            np.sum(np.subtract(truth, other, dtype=np.float64) ** 2, axis=-1, where=present) / count
            for other in (np.expand_dims(mean, -1), *others)
        ]
    top = np.max(truth, axis=-1, where=present, initial=-np.inf).astype(np.float64)
    peak = top - np.min(truth, axis=-1, where=present, initial=np.inf)
    scores = metrics_from_powers(mse, power, peak, noise[0] if noise else np.full_like(mse, np.nan))
    return {name: float(value) for name, value in scores.items()} if truth.ndim == 1 else scores


def metrics_from_powers(
    mse: Values, power: Values, peak: Values, noise: Values
) -> dict[str, Values]:
    """Every metric, from the mean squares of the error, the reference and the added noise."""
    with np.errstate(divide="ignore", invalid="ignore"):
        nmse = mse / power
        return {
            "snr_db": -10 * np.log10(nmse),
            "snr_gain_db": 10 * np.log10(noise / mse),
            "mse": mse,
            "nmse": nmse,
            "rmse": np.sqrt(mse),
            "psnr_db": 10 * np.log10(peak**2 / mse),
            "prd_pct": 100 * np.sqrt(nmse),
        }
