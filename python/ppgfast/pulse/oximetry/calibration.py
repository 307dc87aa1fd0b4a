"""Curves from the ratio of red to infrared pulsation to oxygen saturation."""

import reprlib
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError

Curve: TypeAlias = Callable[[FloatArray], ArrayLike]

# SpO2 = 110 - 25 R, the textbook line. It belongs to no sensor.
UNCALIBRATED = (110.0, -25.0)


def as_curve(calibration: Curve | ArrayLike | None) -> Callable[[FloatArray], FloatArray]:
    """A caller's calibration as a function from an array of ratios to one of saturations."""
    if callable(calibration):
        curve: Curve = calibration
    else:
        terms = as_series(UNCALIBRATED if calibration is None else calibration, name="calibration")
        if terms.size < 2 or not np.isfinite(terms).all():
            raise ArgumentError(
                f"calibration={reprlib.repr(calibration)} is not a curve. Pass a function of the "
                "ratio, or finite coefficients from the constant up, such as (110, -25)."
            )
        curve = Polynomial(terms)

    def saturation(ratio: FloatArray) -> FloatArray:
        values = np.asarray(curve(ratio.copy()), dtype=np.float64)
        if values.shape != ratio.shape:
            raise ArgumentError(
                f"calibration gave shape {values.shape} for ratios of shape {ratio.shape}. "
                "Pass a function that gives one saturation for each ratio in an array."
            )
        return values

    return saturation


def fit_calibration(ratio: ArrayLike, spo2_pct: ArrayLike, *, degree: int = 1) -> Polynomial:
    """Fit a sensor's calibration curve to the readings of a reference oximeter.

    Parameters
    ----------
    ratio : array_like, shape (n,)
        The `ratio` column of `oximetry`.
    spo2_pct : array_like, shape (n,)
        The reference's saturation in percent at the same times. Pairs with a NaN are left out.
    degree : int
        1 for a line, 2 for a parabola.

    Returns
    -------
    numpy.polynomial.Polynomial
        The least-squares curve, to pass as `calibration`. Its `coef` serves as well, and can be
        stored. It holds only over the range of the readings.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.fit_calibration([0.5, 0.7, 1.0], [98, 92, 83]).coef.round(1)
    array([113., -30.])
    """
    ratios = as_series(ratio, name="ratio").astype(np.float64)
    readings = as_series(spo2_pct, name="spo2_pct").astype(np.float64)
    order = as_count(degree, "degree")
    if ratios.size != readings.size:
        raise ArgumentError(
            f"ratio has {ratios.size} values and spo2_pct has {readings.size}. "
            "Pass one reading for each ratio; numpy.interp brings them to the same times."
        )
    known = np.isfinite(ratios) & np.isfinite(readings)
    ratios, readings = ratios[known], readings[known]
    distinct = min(np.unique(ratios).size, np.unique(readings).size)
    if distinct <= order:
        raise ArgumentError(
            f"degree={order} needs {order + 1} different ratios and readings, but there are "
            f"{distinct}. Pass readings over a range of saturations, or a lower degree."
        )
    if readings.min() < 0 or not 1 < readings.max() <= 100:
        raise ArgumentError(
            f"spo2_pct runs from {readings.min():g} to {readings.max():g}. "
            "Pass percentages up to 100, with NaN for missing readings."
        )
    return Polynomial(Polynomial.fit(ratios, readings, order).convert().coef)
