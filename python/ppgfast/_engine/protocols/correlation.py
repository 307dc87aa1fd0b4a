"""The kernels of the template search."""

from typing import Protocol

from ppgfast._base.arrays import FloatArray, IndexArray


class CorrelationKernels(Protocol):
    """Sliding Pearson correlation, and the choice of matches from it."""

    def correlate(self, signals: FloatArray, templates: FloatArray, out: FloatArray, /) -> bool:
        """Write Pearson's r of each template with each window of each signal.

        `signals` is (..., n), `templates` is (m,) or (k, m), and `out` holds (..., k, n - m + 1)
        values of the signals' type. Returns False, with nothing written, if a template is
        constant or not finite.
        """

    def select_matches(
        self, r: FloatArray, spacing: int, min_r: float, index: IndexArray, /
    ) -> int:
        """Write the positions of the matches in `r` to `index`, ascending, and return their count.

        The result is that of taking the highest r of at least `min_r` (the earliest of equals),
        ruling out all that is nearer to it than `spacing`, and repeating. `index` has room for
        ceil(r.size / spacing) values.
        """
