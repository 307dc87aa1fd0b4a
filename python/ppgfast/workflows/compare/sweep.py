"""Runs every choice on one noisy signal, and measures its time.

The choices of one wavelet have most of their work in common: the transform, and for one rule the
thresholds, since a level's threshold does not depend on how many levels follow it. So each choice
costs little more than its reconstruction.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from time import perf_counter

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import SHRINKS
from ppgfast._engine.twins.thresholds import estimate_thresholds, noise_level
from ppgfast.dsp.wavelets import as_mode, as_wavelet
from ppgfast.workflows.compare.choices import Choice
from ppgfast.workflows.compare.scores import Contestant


def sweep(
    noisy: FloatArray, contestants: Sequence[Contestant]
) -> Iterator[tuple[FloatArray, float]]:
    """The result and the seconds of each contestant. The next overwrites that result.

    The wavelet choices come first, in the order of `wavelet_choices`, so that they share work.
    """
    has_gaps = bool(np.isnan(noisy).any())
    estimate = np.empty_like(noisy)
    choices = [contestant for contestant in contestants if isinstance(contestant, Choice)]
    for (_, stationary), group in groupby(choices, attrgetter("wavelet", "stationary")):
        run = _run_each if stationary or has_gaps else _run_together
        for seconds in run(noisy, list(group), estimate):
            yield estimate, seconds
    for other in contestants[len(choices) :]:
        start = perf_counter()
        estimate[:] = other.apply(noisy)
        yield estimate, perf_counter() - start


def _timed_denoise(noisy: FloatArray, choice: Choice, out: FloatArray) -> float:
    start = perf_counter()
    choice.apply(noisy, out)
    return perf_counter() - start


def _run_each(noisy: FloatArray, choices: list[Choice], out: FloatArray) -> Iterator[float]:
    """Write each choice's result to `out` in turn, and yield the seconds that it took."""
    return (_timed_denoise(noisy, choice, out) for choice in choices)


def _run_together(noisy: FloatArray, choices: list[Choice], out: FloatArray) -> Iterator[float]:
    """Like `_run_each`, for choices of one wavelet and the decimated transform.

    `denoise` itself is timed once for each rule, at the deepest level. A shallower choice is given
    the share of that time that it has of the coefficients.
    """
    kernels = engine().wavelet
    wavelet, mode = as_wavelet(kernels, choices[0].wavelet), as_mode("symmetric")
    deepest = max(choice.level for choice in choices)
    approximations, details = [noisy], []
    for _ in range(deepest):
        approximation, detail = kernels.wavedec(wavelet, approximations[-1], 1, mode)
        approximations.append(approximation)
        details.append(detail)
    sigma = noise_level(details[0])
    shrunk = [np.empty_like(detail) for detail in details]

    for rule, of_rule in groupby(choices, attrgetter("rule")):
        seconds = _timed_denoise(noisy, choices[0]._replace(level=deepest, rule=rule), out)
        with np.errstate(all="ignore"):
            thresholds = estimate_thresholds(rule, details, noisy.size, sigma)
        for shrink, of_shrink in groupby(of_rule, attrgetter("shrink")):
            for detail, threshold, target in zip(details, thresholds, shrunk, strict=True):
                kernels.shrink(detail, threshold, SHRINKS.index(shrink), target)
            for level in map(attrgetter("level"), of_shrink):
                kernels.waverec(
                    wavelet, [approximations[level], *shrunk[level - 1 :: -1]], mode, out
                )
                yield seconds * (1 - 0.5**level) / (1 - 0.5**deepest)
