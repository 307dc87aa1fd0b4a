"""The correlation components B_k(u), as sums over cycles.

B_k(u) is the mean over the phase t of b(t, u) exp(-2 pi i k t), where the covariance b is a sum of
products d(t) y(t + u): d is a cycle's deviation from the mean, and y is that of the cycle and its
successor, each divided by the number of its kind. There are two ways to the same result. On a
coarse grid, one matrix product gives b at all pairs of phases. On a fine one that matrix is too
large, and each component is taken as a cross-correlation instead, by FFT.
"""

import numpy as np

from ppgfast._base.arrays import BoolArray, ComplexArray, FloatArray

# Up to this many phases the matrix product is the faster, and its result takes 4 MB.
_MOST_POINTS_BY_MATRIX = 512


class Components:
    """Sums the components 0 to `highest` over the `whole` cycles, of which some are `followed`."""

    def __init__(self, whole: BoolArray, followed: BoolArray, points: int, highest: int) -> None:
        self._whole, self._followed, self._highest = whole, followed, highest
        self._cycle_count, self._pair_count = int(whole.sum()), int(followed.sum())
        self._sums = np.zeros((highest + 1, points), complex)
        # The mean deviations of the first cycles of all pairs, and of the second ones.
        self._firsts, self._seconds = np.zeros(points), np.zeros(points)

    def add(self, rows: slice, deviations: FloatArray) -> None:
        """Add the cycles `rows`. Their `deviations` are followed by those of one more, if any."""
        own, firsts = np.flatnonzero(self._whole[rows]), np.flatnonzero(self._followed[rows])
        cycles, seconds = deviations[own], deviations[firsts + 1] / self._pair_count
        successors = np.zeros_like(cycles)
        successors[self._followed[rows][own]] = seconds
        continued = np.hstack([cycles / self._cycle_count, successors])
        self._sums += _lagged_products(cycles, continued, self._highest)
        self._firsts += (deviations[firsts] / self._pair_count).sum(axis=0)
        self._seconds += seconds.sum(axis=0)

    def synphase(self) -> ComplexArray:
        """The components of the covariance, averaged over the cycles."""
        components = self._sums.copy()
        if not self._pair_count:  # every lag but 0 reaches into a next cycle
            components[:, 1 if self._cycle_count else 0 :] = np.nan
        return components

    def component(self, mean: FloatArray) -> ComplexArray:
        """The components of the mean lagged product, less the product of the periodic means.

        That exceeds the covariance by the products of the mean wave with the deviations. These
        cancel over all cycles, but not over the pairs, which leave some cycles out.
        """
        wave = mean - mean.mean()
        cycles, successors = np.array([self._firsts, wave]), np.array([wave, self._seconds])
        continued = np.hstack([np.zeros_like(cycles), successors])
        return self.synphase() + _lagged_products(cycles, continued, self._highest)


def _lagged_products(cycles: FloatArray, continued: FloatArray, highest: int) -> ComplexArray:
    """By k and u, the mean over t of cycles(t) continued(t + u) exp(-2 pi i k t), summed over rows.

    `continued` is two cycles long.
    """
    points = cycles.shape[1]
    if points <= _MOST_POINTS_BY_MATRIX:
        phases = np.arange(points)
        by_lag = np.take_along_axis(cycles.T @ continued, phases[:, None] + phases, axis=1)
        return np.fft.rfft(by_lag, axis=0, norm="forward")[: highest + 1]

    # Over two cycles, the factor exp(-2 pi i k t) shifts a spectrum by 2k bins.
    bins, reach = 2 * points, 2 * highest
    wrapped = np.fft.fft(cycles, bins).take(np.arange(-reach, bins), axis=1, mode="wrap").conj()
    shifted = (wrapped[:, first : first + bins] for first in range(reach, -1, -2))
    later = np.fft.fft(continued)
    cross_spectra = np.array([np.einsum("cf,cf->f", earlier, later) for earlier in shifted])
    return np.fft.ifft(cross_spectra / points)[:, :points]
