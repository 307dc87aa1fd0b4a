"""The rate tracker, taken forward one step of 2 s at a time.

The tracker's twin works on whole arrays, and has no state to carry on. So each step runs it over
the last two minutes, which is about as far back as the compiled one remembers.
"""

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arrays import FloatArray
from ppgfast._engine import engine
from ppgfast._engine.protocols.tracker import COLUMNS, STEP, WINDOW
from ppgfast.pulse.tracking.result import STEP_S, WINDOW_S, Track
from ppgfast.workflows.monitor.twin.archive import Reader

_WINDOW_STEPS = 4
_SHORTFALL = _WINDOW_STEPS * STEP - WINDOW
_REDONE = 4
_KEPT = 20
_MOST_REPLAYED = 60
_LARGEST = 1e4
# The compiled tracker's state is so many numbers.
_STATE_SIZE = 339


class LiveTrack:
    """The windows of some `channels`, and of the axes that fill the other `rows`."""

    def __init__(self, channels: int, rows: int, steps: int) -> None:
        self.steps = steps
        self.windows: FloatArray = np.full((rows, WINDOW), np.nan)
        self._channels = channels
        self._results: FloatArray = np.empty((0, len(COLUMNS)))

    @property
    def start_s(self) -> float:
        """Where the window of the first result starts."""
        return STEP_S * (self.steps - len(self._results) + 1) - WINDOW_S

    def track(self, latest: int = _KEPT) -> Track:
        """The `latest` results, as if their first window started at 0."""
        columns = self._results[-latest:].T
        return Track(WINDOW_S / 2 + STEP_S * np.arange(columns.shape[1]), *columns)

    def step(self, spans: list[tuple[FloatArray, int, float]]) -> bool:
        """Take each row's samples of two steps, with the number of the first and their rate.

        False if it is too early for a whole window.
        """
        self.steps += 1
        replayed = min(max(self.steps - _WINDOW_STEPS, 0), _MOST_REPLAYED - 1) * STEP + WINDOW
        self.windows = np.pad(self.windows, ((0, 0), (0, STEP)))[:, -replayed:].copy()
        end = self.steps * STEP - _SHORTFALL
        size = min(end, STEP + _REDONE)
        kernels = engine().tracker
        for index, (row, (x, first, fs)) in enumerate(zip(self.windows, spans, strict=True)):
            before = float(row[-size]) if size > STEP else np.nan
            kernels.resample(np.ascontiguousarray(x), first, fs, row[-size:], end - size)
            shift = float(row[-size]) - before
            if index < self._channels and np.isfinite(shift):
                with np.errstate(over="ignore"):
                    row[:-size] += shift
        if self.steps < _WINDOW_STEPS:
            return False
        out = np.empty(((self.windows.shape[1] - WINDOW) // STEP + 1, len(COLUMNS)), np.float32)
        ppg, acc = np.split(self.windows, [self._channels])
        kernels.follow(ppg, acc, kernels.tuning(), out)
        self._results = np.concatenate([self._results, out[-1:]])[-_KEPT:]
        return True

    def saved(self) -> list[ArrayLike]:
        """Its part of the state."""
        replayed = (self.windows.shape[1] - WINDOW) // STEP + 1
        return [len(self._results), self._results, replayed, self.windows]

    def restore(self, reader: Reader) -> None:
        """Read its part of the state. With the compiled monitor's, the track starts afresh."""
        count = reader.whole(0, min(_KEPT, max(self.steps - _WINDOW_STEPS + 1, 0)))
        large, share = (0, _LARGEST), (0, 1)
        self._results = reader.table(count, large, share, large, large, share, nan=True).T
        replayed = reader.whole(0, _MOST_REPLAYED)
        self.windows = reader.any(len(self.windows), max(replayed - 1, 0) * STEP + WINDOW)
        if not replayed:
            reader.table(_STATE_SIZE, (-_LARGEST, _LARGEST))
