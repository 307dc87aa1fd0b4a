"""All that a monitor remembers, and the order in which its parts work."""

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.protocols.monitor import POLARITIES, Results
from ppgfast.pulse.beats.repair import repair
from ppgfast.pulse.tracking.result import STEP_S
from ppgfast.workflows.monitor.twin.archive import Reader, packed
from ppgfast.workflows.monitor.twin.clock import Clock
from ppgfast.workflows.monitor.twin.live_beats import LiveBeats
from ppgfast.workflows.monitor.twin.live_track import LiveTrack
from ppgfast.workflows.monitor.twin.recent_samples import RecentSamples
from ppgfast.workflows.monitor.twin.rows import Gathered
from ppgfast.workflows.monitor.twin.waveform import Waveform

_MOST_ACC_LAG_S = 10.0
_MOST_ACC_LEAD_S = 30.0
_PIECE_S = 1.0
_FORGOTTEN_S = 60.0
_LONGEST_RUN_S = 3.2e10


class Session:
    """Implements `MonitorSession`."""

    def __init__(self, fs: float, channels: int, acc_fs: float, polarity: int) -> None:
        self._clock = Clock(fs, acc_fs)
        self._channel_count = channels
        self._axis_count = 3 if acc_fs else 0
        self._polarity = polarity
        self._in_use = threading.Lock()
        self._start_at(0, 0)

    def push(self, ppg: FloatArray, acc: FloatArray | None) -> Results:
        """See `MonitorSession`."""
        if acc is None or not acc.size:
            acc = np.empty((self._axis_count, 0))
        elif not self._axis_count:
            raise ValueError("this monitor was made without an accelerometer; make it with acc_fs")
        with self._sole_use():
            return self._push(np.atleast_2d(ppg), acc)

    def skip(self, length: int) -> Results:
        """See `MonitorSession`."""
        with self._sole_use():
            self._require_time_for(length)
            felt = min(length, self._clock.samples_in(_FORGOTTEN_S))
            results = self._push(
                np.full((self._channel_count, felt), np.nan),
                np.full((self._axis_count, self._acc_during(felt)), np.nan),
            )
            if rest := length - felt:
                self._start_at(self._count + rest, self._acc_count + self._acc_during(rest))
            return results

    def flush(self) -> Results:
        """See `MonitorSession`."""
        with self._sole_use():
            out = Gathered(self._waveform.drawn)
            self._give_up_on_acc()
            self._advance(out)
            out.beats.append(self._beats.run(self._first, self._count, self._track, last=True))
            out.waveform.append(self._waveform.draw(self._first, self._count))
            return out.results()

    def reset(self) -> None:
        """See `MonitorSession`."""
        with self._sole_use():
            self._start_at(0, 0)

    def save(self) -> bytes:
        """See `MonitorSession`."""
        with self._sole_use():
            counts = self._count, self._track.steps, self._acc_count, self._acc_missing
            spans = zip(self._signals(), self._spans(), strict=True)
            return packed(
                [
                    [*self._settings().values(), *counts, self._waveform.drawn],
                    *self._beats.saved(),
                    *(signal.between(*span) for signal, span in spans),
                    *self._track.saved(),
                ]
            )

    def restore(self, state: bytes) -> None:
        """See `MonitorSession`."""
        with self._sole_use():
            restored = copy.copy(self)
            restored._read(Reader(state))
            vars(self).update(vars(restored))

    def waveform_delay(self) -> int:
        """See `MonitorSession`."""
        return self._waveform.delay

    def memory_bytes(self) -> int:
        """See `MonitorSession`. Here the buffers fill over the first minutes."""
        return self._track.windows.nbytes + sum(signal.rows.nbytes for signal in self._signals())

    @contextmanager
    def _sole_use(self) -> Iterator[None]:
        if not self._in_use.acquire(blocking=False):
            raise ValueError("the monitor is in use by another call; it serves one at a time")
        try:
            yield
        finally:
            self._in_use.release()

    def _start_at(self, count: int, acc_count: int) -> None:
        """Start afresh, as if these many samples had all been missing."""
        clock, rows = self._clock, self._channel_count + self._axis_count
        self._count = count
        self._acc_count = min(max(acc_count, clock.acc_at(count)), self._most_acc(count))
        self._acc_missing = False
        self._beats = LiveBeats(clock, POLARITIES[self._polarity], count)
        self._track = LiveTrack(self._channel_count, rows, clock.steps_until(count))
        self._waveform = Waveform(clock.fs, count)
        self._start_signals()

    def _start_signals(self) -> None:
        heights = 1, self._channel_count - 1, self._axis_count
        self._first, self._others, self._axes = (
            RecentSamples(start, np.full((height, stop - start), np.nan))
            for height, (start, stop) in zip(heights, self._spans(), strict=True)
        )

    def _signals(self) -> list[RecentSamples]:
        return [self._first, self._others, self._axes]

    def _spans(self) -> list[tuple[int, int]]:
        """The samples that are still needed, of each of `_signals`."""
        earliest = min(self._beats.next_run, self._next_step(), self._count)
        step_start = self._clock.end_of_step(max(self._track.steps - 1, 0))
        return [
            (self._beats.span_start(earliest), self._count),
            (step_start, self._count),
            (self._clock.acc_at(step_start), self._acc_count),
        ]

    def _next_step(self) -> int:
        return self._clock.end_of_step(self._track.steps + 1)

    def _most_acc(self, count: int) -> int:
        return self._clock.acc_at(count) + int(_MOST_ACC_LEAD_S * self._clock.acc_fs)

    def _acc_during(self, length: int) -> int:
        return self._clock.acc_at(self._count + length) - self._clock.acc_at(self._count)

    def _acc_overdue(self) -> int:
        return max(self._clock.acc_at(self._count) - self._acc_count, 0)

    def _require_time_for(self, length: int) -> None:
        if self._count + length > self._clock.samples_in(_LONGEST_RUN_S):
            raise ValueError("so many samples would take the monitor past a thousand years")

    def _push(self, ppg: FloatArray, acc: FloatArray) -> Results:
        self._require_time_for(ppg.shape[1])
        if self._acc_count + acc.shape[1] > self._most_acc(self._count + ppg.shape[1]):
            raise ValueError(
                "the accelerometer would be more than 30 s ahead of the PPG; check acc_fs, and "
                "push the samples of both as they arrive"
            )
        self._acc_missing &= acc.shape[1] == 0
        out, size = Gathered(self._waveform.drawn), self._clock.samples_in(_PIECE_S)
        most_lag = self._clock.samples_in(_MOST_ACC_LAG_S)
        for piece in np.split(ppg, range(size, ppg.shape[1], size), axis=1):
            (first_needed, _), (others_needed, _), _ = self._spans()
            self._first.append(piece[:1], first_needed)
            self._others.append(piece[1:], others_needed)
            self._count += piece.shape[1]
            out.waveform.append(
                self._waveform.draw(self._first, self._count - self._waveform.delay)
            )

            due, acc = np.split(acc, [self._acc_overdue()], axis=1)
            self._append_acc(due)
            self._advance(out)
            if self._acc_missing or self._count > self._next_step() + most_lag:
                self._give_up_on_acc()
                self._advance(out)
        self._append_acc(acc)
        return out.results()

    def _append_acc(self, samples: FloatArray) -> None:
        self._axes.append(samples, self._spans()[2][0])
        self._acc_count += samples.shape[1]

    def _give_up_on_acc(self) -> None:
        if overdue := self._acc_overdue():
            self._append_acc(np.full((self._axis_count, overdue), np.nan))
            self._acc_missing = True

    def _advance(self, out: Gathered) -> None:
        """Runs of the detector and steps of the rate take turns by position."""
        while True:
            run, step = self._beats.next_run, self._next_step()
            if run <= min(step, self._count):
                out.beats.append(self._beats.run(self._first, run, self._track, last=False))
            elif step > self._count or self._clock.acc_at(step) > self._acc_count:
                return
            elif self._step_track(step):
                out.add_rate(self._beats.found, self._track.track(1), STEP_S * self._track.steps)

    def _step_track(self, stop: int) -> bool:
        fs, acc_fs = self._clock
        _, (start, _), (acc_start, _) = self._spans()
        channels = *self._first.between(start, stop), *self._others.between(start, stop)
        axes = self._axes.between(acc_start, self._clock.acc_at(stop))
        spans = [(repair(row, fs).samples, start, fs) for row in channels]
        return self._track.step(spans + [(row, acc_start, acc_fs) for row in axes])

    def _settings(self) -> dict[str, float]:
        return {
            "sampling rate": self._clock.fs,
            "number of channels": self._channel_count,
            "accelerometer rate": self._clock.acc_fs,
            "polarity": self._polarity,
        }

    def _read(self, reader: Reader) -> None:
        clock = self._clock
        for name, value in self._settings().items():
            reader.setting(value, name)
        count = reader.whole(0, clock.samples_in(_LONGEST_RUN_S))
        self._start_at(count, 0)
        oldest = max(count - clock.samples_in(_MOST_ACC_LAG_S), 0)
        steps = reader.whole(clock.steps_until(max(oldest - 1, 0)), clock.steps_until(count))
        self._track.steps = steps
        self._acc_count = reader.whole(
            clock.acc_at(clock.end_of_step(steps)), self._most_acc(count)
        )
        self._acc_missing = bool(reader.whole(0, 1))
        self._waveform.drawn = reader.whole(max(count - self._waveform.delay, 0), count)
        self._beats.restore(reader, oldest, count)
        self._start_signals()
        for signal in self._signals():
            signal.rows = reader.any(*signal.rows.shape)
        self._track.restore(reader)
        reader.finish()
