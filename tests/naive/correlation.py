"""Template search by its definition."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def _standardized(rows):
    rows = rows / 2.0 ** (np.frexp(np.abs(rows).max(axis=-1, keepdims=True))[1] - 1)
    rows = rows - rows[..., :1]
    rows -= rows.mean(axis=-1, keepdims=True)
    norm = np.sqrt((rows**2).sum(axis=-1, keepdims=True))
    return rows / np.where(norm == 0, 1, norm)


def correlate(x, template):
    """Two-pass Pearson's r of each window of one signal, in float64."""
    x = np.asarray(x, float)
    windows = sliding_window_view(np.where(np.isfinite(x), x, np.nan), len(template))
    with np.errstate(over="ignore"):
        return _standardized(windows) @ _standardized(np.asarray(template, float))


def select_matches(r, spacing, min_r):
    """The positions of the matches, best first."""
    left = np.where(r.astype(float) >= min_r, r, -np.inf)
    taken = []
    while np.isfinite(left[best := int(np.argmax(left))]):
        taken.append(best)
        left[max(best - spacing + 1, 0) : best + spacing] = -np.inf
    return taken
