"""Runs the beat detector on the recent past, and gives each beat once it is settled."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ppgfast.pulse.beats import polarity as voting
from ppgfast.pulse.beats.find import detect
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.kinds import KINDS
from ppgfast.pulse.beats.motion import reject_swings
from ppgfast.pulse.beats.stream import DEADLINE_S, HISTORY_S, VOTES, settle
from ppgfast.pulse.beats.table import REASONS, Beats, no_beats
from ppgfast.pulse.beats.trace import grid_for
from ppgfast.workflows.monitor.twin.archive import Reader
from ppgfast.workflows.monitor.twin.clock import Clock
from ppgfast.workflows.monitor.twin.live_track import LiveTrack
from ppgfast.workflows.monitor.twin.recent_samples import RecentSamples

# Far more than a run can find.
_MOST_FOUND = 10_000


class LiveBeats:
    """`found` is all that the last run found, settled or not."""

    def __init__(self, clock: Clock, polarity: str, count: int) -> None:
        self.next_run = count + clock.samples_in(DEADLINE_S)
        self.found = no_beats()
        self._clock = clock
        self._grid = grid_for(clock.fs)
        self._polarity = polarity
        self._inverted = polarity == "down"
        self._votes = voting.Votes(*np.empty((3, 0)))
        self._voted_at = count
        self._last_end_s = -math.inf

    def span_start(self, now: int) -> int:
        """The first sample that a run at `now` sees."""
        oldest = max(now - self._clock.samples_in(HISTORY_S), 0)
        return oldest - oldest % self._grid.alignment

    def run(self, signal: RecentSamples, now: int, track: LiveTrack, *, last: bool) -> Beats:
        """The beats that are settled at `now`, or all of them if it is the `last` run."""
        if self._polarity == "auto":
            self._vote(signal, now)
        first = self.span_start(now)
        beats, whole = detect(
            signal.between(first, now)[0], self._grid, first, inverted=self._inverted
        )
        beats = with_kinds(beats)
        judged, _ = reject_swings(
            beats._replace(beat_s=beats.beat_s - track.start_s), track.track()
        )
        self.found = judged._replace(beat_s=beats.beat_s)
        given, self._last_end_s, next_run_s = settle(
            self.found, whole, now / self._clock.fs, self._last_end_s, final=last
        )
        self.next_run = max(self._clock.samples_in(next_run_s), now + 1)
        return given

    def _vote(self, signal: RecentSamples, now: int) -> None:
        fs = self._clock.fs
        size = voting.cell_samples(fs)
        if now <= self._voted_at + (size if self._votes.size.size > 1 else 0):
            return
        self._voted_at = now
        vote = voting.vote_of(signal.between(max(now - size, 0), now)[0], fs)
        if vote.size[0] > 0:
            self._votes = voting.Votes(*np.hstack([self._votes, vote])[:, -VOTES:])
            self._inverted = voting.latest_inverted([self._votes])

    def saved(self) -> list[ArrayLike]:
        """Its part of the state."""
        found = self.found
        times = found.onset_s, found.peak_s, found.end_s, found.beat_s
        return [
            [self.next_run, self._last_end_s, self._inverted, self._voted_at],
            self._votes.size.size,
            np.column_stack(self._votes),
            found.kind.size,
            np.column_stack([*times, found.quality, found.beat_error_s, found.verdict, found.kind]),
        ]

    def restore(self, reader: Reader, oldest: int, count: int) -> None:
        """Read its part of the state. `oldest` is the earliest that the next run can be."""
        latest_s = count / self._clock.fs + 1
        self.next_run = reader.whole(oldest, count + self._clock.samples_in(DEADLINE_S) + 1)
        self._last_end_s = reader.real(-math.inf, latest_s)
        self._inverted = bool(reader.whole(self._polarity == "down", self._polarity != "up"))
        self._voted_at = reader.whole(0, count)
        bounds = (-1, 1), (0, math.inf), (0, self._clock.fs)
        self._votes = voting.Votes(*reader.table(reader.whole(0, VOTES), *bounds))

        times = [(-1, latest_s)] * 4
        grades = (0, 1), (0, math.inf), (0, len(REASONS)), (0, len(KINDS) - 1)
        onset_s, peak_s, end_s, beat_s, quality, error_s, verdict, kind = reader.table(
            reader.whole(0, _MOST_FOUND), *times, *grades, nan=True
        )
        self.found = Beats(
            onset_s=onset_s,
            peak_s=peak_s,
            end_s=end_s,
            quality=quality,
            verdict=reader.wholes(verdict),
            inverted=np.full(kind.size, self._inverted),
            beat_s=beat_s,
            beat_error_s=error_s,
            kind=reader.wholes(kind),
        )
