"""When a recording is spoilt: the spans of motion, of steps and of gaps."""

import reprlib
from collections.abc import Iterable

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.simulation.scenario import Spans, as_within


def draw_spans(
    spans: Spans, name: str, duration_s: float, rng: np.random.Generator, *, typical_s: float = 8.0
) -> FloatArray:
    """Starts and stops, shaped (spans, 2): the ones given, or random ones that cover a share."""
    if isinstance(spans, Iterable):
        return _given_spans(spans, name, duration_s)
    share = as_within(spans, name, 0, 1)
    if share == 0:
        return np.empty((0, 2))
    count = max(1, round(share * duration_s / typical_s))
    lengths = np.empty(2 * count + 1)
    lengths[0::2] = rng.dirichlet(np.full(count + 1, 1.0)) * (1 - share)
    lengths[1::2] = rng.dirichlet(np.full(count, 4.0)) * share
    return duration_s * np.cumsum(lengths)[:-1].reshape(count, 2)


def _given_spans(spans: object, name: str, duration_s: float) -> FloatArray:
    try:
        table = np.array(spans, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        table = np.full((1, 2), np.nan)
    if table.size == 0:
        return np.empty((0, 2))
    if table.shape[1:] == (2,):
        start, stop = table.T
        if np.all((start >= 0) & (start < stop) & (start < duration_s)):
            drawn: FloatArray = np.minimum(table[start.argsort()], duration_s)
            return drawn
    raise ArgumentError(
        f"{name}={reprlib.repr(spans)} does not name spans within the {duration_s:g} s. "
        "Pass a share of the time, such as 0.1, or (start_s, stop_s) pairs, such as [(10, 15)]."
    )


def span_samples(span: FloatArray, fs: float) -> slice:
    """The samples from a start up to a stop."""
    return slice(*(int(index) for index in np.ceil(np.round(span * fs, 6))))


def merged(spans: FloatArray) -> FloatArray:
    """`spans`, which are in order of their starts, with those that meet or overlap made one."""
    if len(spans) == 0:
        return spans
    starts, reached = spans[:, 0], np.maximum.accumulate(spans[:, 1])
    parted = starts[1:] > reached[:-1]
    return np.column_stack([starts[np.append(True, parted)], reached[np.append(parted, True)]])


def touched(start_s: FloatArray, stop_s: FloatArray, spans: FloatArray) -> BoolArray:
    """Which of the intervals overlap any span."""
    begun = np.searchsorted(np.sort(spans[:, 0]), stop_s, side="left")
    over = np.searchsorted(np.sort(spans[:, 1]), start_s, side="right")
    return begun > over
