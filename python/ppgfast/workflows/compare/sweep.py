"""Runs every choice on one noisy signal, and measures its error and its time."""

from collections.abc import Iterator, Sequence
from time import perf_counter

import numpy as np

from ppgfast._engine.arrays import FloatArray
from ppgfast.dsp.denoise import denoise
from ppgfast.workflows.compare.baselines import Baseline, bridged
from ppgfast.workflows.compare.choices import Choice


def sweep(
    reference: FloatArray,
    noisy: FloatArray,
    choices: Sequence[Choice],
    baselines: Sequence[Baseline],
) -> Iterator[tuple[float, float]]:
    """The mean squared error and the seconds of each choice, and then of each baseline."""
    gaps = np.flatnonzero(np.isnan(reference))
    scratch = np.empty_like(reference)

    def error_of(estimate: FloatArray) -> float:
        np.subtract(estimate, reference, out=scratch)
        if gaps.size:
            scratch[gaps] = 0
        return float(np.einsum("i,i", scratch, scratch)) / (reference.size - gaps.size)

    for wavelet, level, rule, shrink, stationary in choices:
        start = perf_counter()
        denoise(
            noisy,
            wavelet,
            level=level,
            rule=rule,
            shrink=shrink,
            stationary=stationary,
            out=scratch,
        )
        seconds = perf_counter() - start
        yield error_of(scratch), seconds
    unbroken = bridged(noisy) if gaps.size else noisy
    for baseline in baselines:
        start = perf_counter()
        estimate = baseline.apply(noisy if baseline.method == "clean" else unbroken)
        seconds = perf_counter() - start
        yield error_of(estimate), seconds
