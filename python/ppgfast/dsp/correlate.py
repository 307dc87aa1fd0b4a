"""Pearson correlation of a template, or a bank of them, with every window of a signal."""

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_output, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast.dsp.axes import is_column, warn_if_sideways


def correlate(x: ArrayLike, template: ArrayLike, *, out: FloatArray | None = None) -> FloatArray:
    """Pearson correlation of `template` with every window of `x`.

    A constant window gives exactly 0, and a window that holds a NaN or an infinity gives NaN.
    Every other value lies in [-1, 1] and depends on its own window alone, up to rounding: the
    offset and scale of the signal, and spikes or steps outside the window, do not matter.

    Parameters
    ----------
    x
        A signal of shape (n,), or a batch of shape (..., n). A lone column is one signal.
    template
        A shape to look for, (m,), or a bank of them, (k, m), with 2 <= m <= n. It must be finite
        and not constant.
    out
        An array of the result's shape and type to write to.

    Returns
    -------
    ndarray
        Shape (..., n - m + 1), or (..., k, n - m + 1) for a bank. Element i belongs to the window
        `x[..., i:i + m]`. It is float32 if `x` is, and float64 otherwise.

    See Also
    --------
    find_matches : The best windows that do not overlap.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.correlate([5, 7, 5, 7, 7, 7], [0, 1, 0]).round(3)
    array([ 1. , -1. ,  0.5,  0. ])
    """
    signal = as_signal(x)
    pattern = as_signal(template, name="template")
    signal, pattern = (a[:, 0] if is_column(a.shape) else a for a in (signal, pattern))
    if pattern.ndim > 2 or not 2 <= pattern.shape[-1] <= signal.shape[-1]:
        raise _shape_error(signal.shape, pattern.shape)
    warn_if_sideways(signal.shape, "x", "Pass x.T, or one signal.", stacklevel=3)
    shape = (*signal.shape[:-1], *pattern.shape[:-1], signal.shape[-1] - pattern.shape[-1] + 1)
    r = as_output(out, shape, signal.dtype, signal, pattern)
    if not engine().correlation.correlate(signal, pattern, r):
        raise _value_error(pattern)
    return r


def _shape_error(signal: tuple[int, ...], template: tuple[int, ...]) -> ArgumentError:
    if len(template) > 2:
        return ArgumentError(
            f"template has shape {template}. Pass one template, (m,), or a bank of them, (k, m)."
        )
    if template[-1] < 2:
        return ArgumentError(
            f"template has shape {template}, and one sample has no shape to correlate. "
            "Pass at least 2 samples along the last axis."
        )
    turned = len(signal) > 1 and signal[0] >= template[-1]
    mend = "Pass x.T." if turned else "Pass the signal first, and a template no longer than it."
    return ArgumentError(
        f"template has {template[-1]:,} samples, but x, of shape {signal}, has only {signal[-1]:,} "
        f"along its last axis, which is time. {mend}"
    )


def _value_error(pattern: FloatArray) -> ArgumentError:
    bank = np.atleast_2d(pattern)
    finite = np.isfinite(bank)
    row = int(np.argmax(~finite.all(axis=1) | (bank == bank[:, :1]).all(axis=1)))
    name = f"template[{row}]" if pattern.ndim == 2 else "template"
    if not finite[row].all():
        sample = int(np.argmin(finite[row]))
        return ArgumentError(
            f"{name} holds {bank[row, sample]} at sample {sample}. "
            "Cut the template from a stretch without gaps."
        )
    return ArgumentError(
        f"{name} is constant (every sample is {bank[row, 0]:g}), so its correlation with anything "
        "is undefined. Pass a template that varies."
    )
