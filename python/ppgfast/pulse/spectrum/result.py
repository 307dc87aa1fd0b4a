"""A wavelet spectrum, and its comparison with that of a reference."""

import math
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError, PpgfastWarning
from ppgfast.pulse.spectrum.wavelets import MatlabMorlets, Wavelets

if TYPE_CHECKING:
    import pandas as pd

# A curve across scales has no octaves, so it is compared in this many equal parts.
BANDS_ACROSS_SCALES = 5
# Wavelets whose frequencies agree this closely see the same part of a signal.
SAME_FREQUENCY = 0.01


class Axis(NamedTuple):
    """The values along an axis, its name as a column, and its label with the unit."""

    values: FloatArray
    name: str
    label: str


@dataclass(frozen=True, eq=False)
class SpectrumComparison:
    """Two curves on one axis.

    Attributes
    ----------
    axis : Axis
        That of the recording's curve, as far as the reference reaches.
    curve, reference : ndarray
        The two curves.
    bands : pandas.DataFrame
        A row for each band: its limits, the root mean square of each curve in it (`level` and
        `reference_level`), and their `ratio`.
    distance : float
        ``sum(abs(curve - reference)) / sum(curve + reference)``: 0 for equal curves, 1 for curves
        that do not overlap.
    normalized : bool
        Whether each curve was divided by the amplitude of its signal.
    """

    axis: Axis
    curve: FloatArray
    reference: FloatArray
    bands: "pd.DataFrame"
    distance: float
    normalized: bool

    def table(self) -> "pd.DataFrame":
        """A row for each point of the axis, with `level` and `reference_level`."""
        import pandas as pd

        curves = {"level": self.curve, "reference_level": self.reference}
        return pd.DataFrame({self.axis.name: self.axis.values, **curves})

    def __repr__(self) -> str:
        return f"SpectrumComparison(distance={self.distance:.3f}, {len(self.bands)} bands)"


@dataclass(frozen=True, eq=False)
class WaveletSpectrum:
    """The magnitude of a Fourier transform of Morlet coefficients, and its mean.

    Attributes
    ----------
    along : str
        "time" or "scales": the direction of the Fourier transform.
    surface : ndarray, shape (rows, columns)
        Along time: wavelets by Fourier frequencies. Across scales: Fourier indices by times.
    rows, columns : Axis
        The axes of `surface`, each with `values`, a `name` and a `label`.
    curve : ndarray
        The mean of `surface` over the wavelets, or over time. Its axis is `curve_axis`.
    history : ndarray, shape (times, curve.size)
        The curve in successive steps of time, centred on `history_s`. NaN in gaps.
    amplitude : float
        The root mean square of the signal in the pulse band, by which `compare` normalises.
    inner_curve : ndarray
        `curve` without the ends of the signal, where a transform across `scales` takes its level
        for a step. This is what `compare` uses. In all other spectra it equals `curve`.
    inner_steps : slice
        The steps of `history` that those ends do not reach.
    """

    along: str
    surface: FloatArray
    rows: Axis
    columns: Axis
    curve: FloatArray
    history: FloatArray
    history_s: FloatArray
    amplitude: float
    inner_curve: FloatArray
    inner_steps: slice
    _wavelets: Wavelets = field(repr=False)
    _bandwidth_hz: float = field(repr=False)

    @property
    def curve_axis(self) -> Axis:
        """The axis that the Fourier transform made, along which `curve` runs."""
        return self.columns if self.along == "time" else self.rows

    @property
    def freqs(self) -> FloatArray:
        """The centre frequency of each wavelet in hertz."""
        return self._wavelets.freqs

    @property
    def scales(self) -> FloatArray | None:
        """The scale of each wavelet in samples, if they were chosen by scale."""
        return self._wavelets.scales if isinstance(self._wavelets, MatlabMorlets) else None

    @property
    def fs(self) -> float:
        """The signal's sampling rate in hertz."""
        return self._wavelets.fs

    def table(self) -> "pd.DataFrame":
        """The curve: a row for each point of its axis, with the `level`."""
        import pandas as pd

        return pd.DataFrame({self.curve_axis.name: self.curve_axis.values, "level": self.curve})

    def compare(self, other: "WaveletSpectrum", *, normalize: bool = True) -> SpectrumComparison:
        """Compare the curve with that of a reference, which may differ in length, rate and gain.

        Parameters
        ----------
        other : WaveletSpectrum
            The reference, taken in the same direction.
        normalize : bool
            Divide each curve by its signal's `amplitude`, so that the sensors' gains drop out.

        Returns
        -------
        SpectrumComparison
            With `curve` and `reference` on one `axis`, their ratio in `bands`, and `distance`.
        """
        self._require_comparable(other)
        axis, theirs = self.curve_axis, other.curve_axis.values
        slack = 0.5 * (theirs[-1] - theirs[0]) / max(theirs.size - 1, 1)
        shared = (axis.values >= theirs[0] - slack) & (axis.values <= theirs[-1] + slack)
        if not shared.any():
            raise ArgumentError(
                f"other covers {theirs[0]:g} to {theirs[-1]:g} Hz, and this spectrum "
                f"{axis.values[0]:g} to {axis.values[-1]:g} Hz. Take both with the same freqs."
            )
        axis = axis._replace(values=axis.values[shared])
        curve: FloatArray = self.inner_curve[shared].astype(np.float64)
        reference: FloatArray = np.interp(axis.values, theirs, other.inner_curve)
        reference *= self._wavelets.gain / other._wavelets.gain
        if self.along == "time":  # shorter segments spread the same power over wider peaks
            reference *= math.sqrt(self._bandwidth_hz / other._bandwidth_hz)
        if normalize:
            curve, reference = _ratio(curve, self.amplitude), _ratio(reference, other.amplitude)
        distance = _ratio(np.abs(curve - reference).sum(), (curve + reference).sum())
        bands = self._bands(axis, curve, reference)
        return SpectrumComparison(axis, curve, reference, bands, float(distance), bool(normalize))

    def _require_comparable(self, other: object) -> None:
        if not isinstance(other, WaveletSpectrum):
            raise ArgumentTypeError(
                f"other is a {type(other).__name__}. Pass wavelet_spectrum(reference, its_fs)."
            )
        if other.along != self.along or type(other._wavelets) is not type(self._wavelets):
            raise ArgumentError(
                f"other is a {other!r}, and this is a {self!r}. Take both with the same "
                "`along`, and both with freqs or both with scales."
            )
        ours, theirs = self.freqs, other.freqs
        if self.along == "scales" and ours.size != theirs.size:
            raise ArgumentError(
                f"other has {theirs.size} wavelets and this spectrum has {ours.size}, so their "
                "Fourier indices differ in meaning. Take both with equally many."
            )
        if ours.size != theirs.size or not np.allclose(ours, theirs, rtol=SAME_FREQUENCY, atol=0):
            warnings.warn(
                f"The wavelets cover {ours.min():.3g} to {ours.max():.3g} Hz here and "
                f"{theirs.min():.3g} to {theirs.max():.3g} Hz in the reference, so the curves "
                "differ even for equal signals. Take both with the same freqs, or with scales in "
                "proportion to the sampling rates.",
                PpgfastWarning,
                stacklevel=3,
            )

    def _bands(self, axis: Axis, curve: FloatArray, reference: FloatArray) -> "pd.DataFrame":
        import pandas as pd

        if self.along == "time":
            lowest = math.floor(math.log2(self.freqs.min()) + 1e-9)
            highest = math.ceil(math.log2(self.freqs.max()) - 1e-9)
            edges, unit = 2.0 ** np.arange(lowest, max(highest, lowest + 1) + 1), "hz"
        else:
            parts = np.linspace(0, axis.values.size, BANDS_ACROSS_SCALES + 1)
            edges, unit = np.unique(parts.round()), "index"
        limits = np.searchsorted(axis.values, edges)
        held = np.flatnonzero(np.diff(limits))
        level, reference_level = (
            np.sqrt([np.mean(values[limits[band] : limits[band + 1]] ** 2) for band in held])
            for values in (curve, reference)
        )
        return pd.DataFrame(
            {
                f"from_{unit}": edges[held],
                f"to_{unit}": edges[held + 1],
                "level": level,
                "reference_level": reference_level,
                "ratio": _ratio(level, reference_level),
            }
        )

    def __repr__(self) -> str:
        return (
            f"WaveletSpectrum(along={self.along!r}, {self.freqs.size} wavelets from "
            f"{self.freqs.min():.3g} to {self.freqs.max():.3g} Hz, surface {self.surface.shape})"
        )


def _ratio(values: FloatArray, divisor: FloatArray | float) -> FloatArray:
    return np.asarray(values / np.where(np.greater(divisor, 0), divisor, np.nan))
