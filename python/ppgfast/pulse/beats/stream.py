"""Beats of a signal that is still arriving."""

import math
from collections import deque
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import with_margins
from ppgfast.pulse.beats import polarity as voting
from ppgfast.pulse.beats.find import detect
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.table import Beats, as_table, joined, no_beats
from ppgfast.pulse.beats.trace import grid_for
from ppgfast.pulse.sampling import as_pulse_rate

# The detector sees this much of the past, which covers its longest window.
HISTORY_S = 44.0
# The polarity follows the votes of so many cells, about four minutes.
VOTES = 64
# The detector runs when the oldest beat that is not yet given is this old, counted from its onset.
DEADLINE_S = 2.75
# A beat is given if the next one began this long ago, which shows it to be one,
_CONFIRMED_S = 0.6
# or if it began this long ago itself, and cannot wait for another run.
_DUE_S = 2.5
# A beat that shows only when its peak is older than this is left out.
_EXPIRED_S = 3.0


class BeatStream:
    """`find_beats` for samples that arrive piece by piece.

    Each beat is given once, within 3 s of its peak, and memory does not grow. The detector runs at
    instants that the signal alone decides, so the way it is cut into pieces changes nothing.

    Parameters
    ----------
    fs
        The sampling rate in hertz.
    polarity
        "up", "down", or "auto" to detect it from the last few minutes.

    Examples
    --------
    >>> import pandas as pd, ppgfast as pf
    >>> x = pf.simulate(20, 125).recording.ppg
    >>> stream = pf.BeatStream(125)
    >>> parts = [stream.push(x[i : i + 50]) for i in range(0, x.size, 50)]
    >>> beats = pd.concat([*parts, stream.flush()])
    >>> len(beats) == len(pf.find_beats(x, 125))
    True
    """

    def __init__(self, fs: float, *, polarity: str = "auto") -> None:
        self._grid = grid_for(as_pulse_rate(fs))
        self._detects_polarity = as_choice(polarity, "polarity", voting.POLARITIES) == "auto"
        self._polarity = "up" if self._detects_polarity else polarity
        self._votes: deque[voting.Votes] = deque(maxlen=VOTES)
        self._voted_at = 0
        # Samples `_first` to `_count` of the recording. After a run only the history is kept.
        self._buffer = np.empty(self._samples_in(HISTORY_S + 2 * DEADLINE_S))
        self._first = 0
        self._count = 0
        self._next_run = self._samples_in(DEADLINE_S)
        self._last_end_s = -math.inf
        self._rows = 0
        self._nothing = as_table(no_beats(), self._polarity)

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """Take the next samples, and give the beats that they settle.

        Parameters
        ----------
        samples
            One number, or any count of them in shape `(n,)`. NaN marks a missing sample.

        Returns
        -------
        pandas.DataFrame
            The new rows of `find_beats`' table, often none. Times count from the first sample
            ever pushed, and the index from the first beat.
        """
        arrived = [samples] if isinstance(samples, Real) else samples
        rest = as_series(arrived, name="samples", allow_empty=True)
        parts = []
        while rest.size:
            piece = rest[: self._next_run - self._count]
            rest = rest[piece.size :]
            self._buffer[self._count - self._first :][: piece.size] = piece
            self._count += piece.size
            if self._count == self._next_run:
                parts.append(self._run(final=False))
        return self._table(parts)

    def flush(self) -> pd.DataFrame:
        """Give the whole beats that are still held back, as at the end of a recording.

        More samples may follow: they continue the same recording.
        """
        return self._table([self._run(final=True)])

    def _run(self, *, final: bool) -> Beats:
        """The beats to give now. It also sets the time of the next run."""
        self._forget()
        if self._detects_polarity:
            self._vote()
        beats, whole = detect(
            self._kept(), self._grid, self._first, inverted=self._polarity == "down"
        )
        now_s = self._count / self._grid.fs
        given, self._last_end_s, next_run_s = settle(
            with_kinds(beats), whole, now_s, self._last_end_s, final=final
        )
        self._next_run = self._samples_in(next_run_s)
        return given

    def _forget(self) -> None:
        now, margin = self._count, self._samples_in(HISTORY_S)
        first = with_margins(now, now, now, margin, self._grid.alignment).low
        history = self._kept()[first - self._first :]
        self._buffer[: history.size] = history
        self._first = first

    def _vote(self) -> None:
        """Add a vote for each new window, and at the start for every run."""
        size = voting.cell_samples(self._grid.fs)
        if self._count <= self._voted_at + (size if len(self._votes) > 1 else 0):
            return
        vote = voting.vote_of(self._kept()[-size:], self._grid.fs)
        self._voted_at = self._count
        if vote.size[0] > 0:
            self._votes.append(vote)
            self._polarity = "down" if voting.latest_inverted(self._votes) else "up"

    def _table(self, parts: list[Beats]) -> pd.DataFrame:
        if not any(part.peak_s.size for part in parts):  # copying is far quicker than building
            table = self._nothing.copy(deep=False)
            table.attrs["polarity"] = self._polarity
            return table
        table = as_table(joined(parts), self._polarity, self._rows)
        self._rows += len(table)
        return table

    def _kept(self) -> FloatArray:
        return self._buffer[: self._count - self._first]

    def _samples_in(self, seconds: float) -> int:
        return int(seconds * self._grid.fs)


def settle(
    beats: Beats, whole: BoolArray, now_s: float, last_end_s: float, *, final: bool
) -> tuple[Beats, float, float]:
    """Which of a run's `beats` to give, the end of the last one given so far, and the next run."""
    followed = beats.end_s == np.append(beats.onset_s[1:], np.nan)
    confirmed = followed & (beats.end_s <= now_s - _CONFIRMED_S)
    settled = confirmed | (beats.onset_s <= now_s - _DUE_S) | final
    settled = np.logical_and.accumulate(settled)
    given = beats.where(settled & whole & (beats.peak_s >= now_s - _EXPIRED_S)).after(last_end_s)
    if given.end_s.size:
        last_end_s = float(given.end_s[-1])

    waiting = beats.where(~settled).after(last_end_s).onset_s
    oldest_s = min([now_s - _CONFIRMED_S, *waiting[:1]])
    if last_end_s > now_s - _DUE_S:  # a weak beat may yet show just after the last one
        oldest_s = min(oldest_s, last_end_s)
    return given, last_end_s, oldest_s + DEADLINE_S
