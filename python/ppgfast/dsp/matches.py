"""The places where a template fits a signal best."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_number, as_series
from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast.dsp.correlate import correlate


@dataclass(frozen=True, eq=False, slots=True)
class Matches:
    """Windows that match a template, in order of time. `len` gives their number.

    Attributes
    ----------
    index
        The first sample of each window.
    r
        Pearson's r of each window with the template.
    """

    index: IndexArray
    r: FloatArray

    def __len__(self) -> int:
        return self.index.size


def find_matches(
    x: ArrayLike, template: ArrayLike, *, min_r: float = 0.8, max_matches: int | None = None
) -> Matches:
    """The windows of `x` that correlate best with `template` and do not overlap.

    The best window is taken first (the earliest of equals), then the best that shares no sample
    with it, and so on. A window that holds a NaN never matches.

    Parameters
    ----------
    x
        One signal, of shape (n,).
    template
        The shape to look for, (m,). To find every beat, keep it shorter than the shortest beat.
    min_r
        The lowest Pearson's r that counts as a match, from -1 to 1.
    max_matches
        Keep only this many, the best ones.

    Returns
    -------
    Matches
        `.index`, the first sample of each match in ascending order, and `.r`, its correlation.
        Both are empty if nothing matches.

    Examples
    --------
    >>> import ppgfast as pf
    >>> matches = pf.find_matches([0, 0, 2, 1, 0, 0, 0, 9, 3, 0], [0, 2, 1, 0])
    >>> matches.index, matches.r.round(3)
    (array([1, 6]), array([1.   , 0.985]))
    """
    signal = as_series(x)
    pattern = as_series(template, name="template")
    least = as_number(min_r, "min_r")
    if not -1 <= least <= 1:
        raise ArgumentError(f"min_r={least:g} is not a correlation. Pass a number from -1 to 1.")
    most = None if max_matches is None else as_count(max_matches, "max_matches", least=0)

    r = correlate(signal, pattern)
    room = np.empty(-(-r.size // pattern.size), np.intp)
    index = room[: engine().correlation.select_matches(r, pattern.size, least, room)]
    if most is not None:
        index = np.sort(index[np.argsort(-r[index], kind="stable")[:most]])
    return Matches(index, r[index])
