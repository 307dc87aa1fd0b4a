"""What the page's fields hold, read into the arguments that the library takes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ppgfast._base.arguments import as_positive
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.scalogram import HIGHEST_CYCLES
from ppgfast.pulse.spectrum.wavelets import band_freqs, choose_wavelets

# Past these, a typing slip would keep the page busy for minutes.
_LARGEST_SCALE = 1024
_LOWEST_HZ = 0.01


def typed_number(text: object, name: str) -> float | None:
    """The positive number in a field, or None if it is empty."""
    if not (words := str("" if text is None else text).strip()):
        return None
    try:
        value = float(words)
    except ValueError:
        raise ArgumentError(f"{name} is {words!r}. Type a number.") from None
    return as_positive(value, name)


class Denoiser(NamedTuple):
    """The arguments of `denoise` that the page sets."""

    wavelet: str = "db4"
    level: int | None = None
    rule: str = "bayes"

    @classmethod
    def from_fields(cls, wavelet: str, level: int | str, rule: str) -> "Denoiser":
        """The level may be "auto"."""
        return cls(wavelet, None if level == "auto" else int(level), rule)


@dataclass(frozen=True)
class Band:
    """Morlet wavelets from `low` to `high`: in hertz, or as MATLAB's whole scales."""

    in_scales: bool
    low: float
    high: float

    @classmethod
    def from_fields(cls, unit: str, low_text: object, high_text: object) -> "Band":
        """`unit` is "hz" or "scales"."""
        low, high = typed_number(low_text, "Lowest"), typed_number(high_text, "Highest")
        if low is None or high is None or low >= high:
            raise ArgumentError("Type a lowest value, and a highest value above it.")
        if unit == "scales" and (low % 1 or high % 1 or high > _LARGEST_SCALE):
            raise ArgumentError(
                f"The scales run from {low:g} to {high:g}. "
                f"Type whole numbers from 1 to {_LARGEST_SCALE}."
            )
        if low < _LOWEST_HZ:
            raise ArgumentError(f"The band starts at {low:g} Hz. Type {_LOWEST_HZ:g} or more.")
        return cls(unit == "scales", low, high)

    def options(self, fs: float) -> dict[str, Any]:
        """The wavelets, as `wavelet_spectrum` takes them."""
        if self.in_scales:
            return {"scales": np.arange(self.low, self.high + 1)}
        return {"freqs": self.freqs(fs)}

    def freqs(self, fs: float) -> FloatArray:
        """The rows of a scalogram over the band, as far as the sampling rate allows."""
        low, high = self.low, self.high
        if self.in_scales:
            high, low = choose_wavelets(fs, None, [low, high], None).freqs.tolist()
        if low >= HIGHEST_CYCLES * fs:
            raise ArgumentError(
                f"The band starts at {low:.3g} Hz, and this sampling rate shows up to "
                f"{HIGHEST_CYCLES * fs:g} Hz. Choose lower frequencies, or larger scales."
            )
        return band_freqs(low, min(high, HIGHEST_CYCLES * fs))
