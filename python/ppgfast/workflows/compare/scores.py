"""What a criterion makes of one recording, in the form that all criteria share."""

from typing import NamedTuple, Protocol

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.metrics import Values, metrics_from_powers
from ppgfast.workflows.compare.signals import Signal

# Without draws of noise, the interval for a lone recording comes from its stretches. Each holds
# several beats, so that neighbours are nearly independent.
_STRETCH_S = 6.0
_MOST_STRETCHES = 20


class Criterion(NamedTuple):
    """The column that ranks the choices, and how to show it."""

    column: str
    label: str
    unit: str
    sign: int  # 1 if less is better, and -1 if more is


CRITERIA = {
    "snr": Criterion("snr_gain_db", "SNR gain", "dB", -1),
    "risk": Criterion("snr_gain_db", "estimated SNR gain", "dB", -1),
    "timing": Criterion("timing_error_ms", "timing error", "ms", 1),
    "shape": Criterion("shape_error_pct", "shape error", "%", 1),
    "compression": Criterion("prd_pct", "PRD", "%", 1),
}


class Contestant(Protocol):
    """One way to treat a signal."""

    @property
    def method(self) -> str:
        """Its family: "wavelet", the name of a baseline, or "none"."""

    @property
    def setting(self) -> str:
        """What sets it apart in its family."""

    @property
    def call(self) -> str:
        """The Python expression that applies it to `x`."""

    def apply(self, x: FloatArray, /) -> FloatArray:
        """What it makes of `x`, with the gaps of `x`."""


class Scores(NamedTuple):
    """The results on one recording under one noise. The last axis runs over the contestants."""

    input_snr_db: float
    metrics: dict[str, Values]  # a row for each draw of noise
    parts: Values  # the ranking column by draws or by stretches; their mean is the recording's
    seconds: Values


def waveform_metrics(signal: Signal, mse: Values, power: float, noise: float) -> dict[str, Values]:
    """The columns of `denoising_metrics`, given the powers of the signal and of its noise."""
    peak = np.nanmax(signal.samples) - np.nanmin(signal.samples)
    return metrics_from_powers(mse, np.array(power), np.array(peak), np.array(noise))


def stretch_count(signal: Signal) -> int:
    """How many stretches a recording is scored in."""
    seconds = np.count_nonzero(~np.isnan(signal.samples)) / signal.fs
    return int(np.clip(seconds / _STRETCH_S, 1, min(_MOST_STRETCHES, seconds * signal.fs)))


def stretch_means(values: FloatArray, count: int) -> Values:
    """The mean of each of `count` equal stretches. A value on a border is shared out."""
    if not values.size:
        return np.zeros(count)
    whole, share = np.divmod(np.arange(count + 1) * values.size, count)
    sums = np.add.reduceat(values, whole[:-1]) * (np.diff(whole) > 0)
    sums += np.diff(share / count * values[np.minimum(whole, values.size - 1)])
    return np.asarray(sums * count / values.size)
