"""The rows that a monitor gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.protocols.monitor import BEAT_ROW, RATE_ROW, Results
from ppgfast.pulse.beats.table import Beats, as_table, joined
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.auto import choose_rates
from ppgfast.pulse.tracking.result import WINDOW_S, Track

_MOST_UNSEEN_S = 4.0


@dataclass(frozen=True)
class _LastWindow(Windows):
    """One window, which the end of the recording cuts short."""

    start_s: float = 0.0

    @property
    def starts_s(self) -> FloatArray:
        return np.array([self.start_s])

    @property
    def centres_s(self) -> FloatArray:
        return self.starts_s + WINDOW_S / 2


class Gathered:
    """The results of one call."""

    def __init__(self, waveform_first: int) -> None:
        self.beats: list[Beats] = []
        self.waveform: list[FloatArray] = [np.empty(0)]
        self._rates: list[tuple[float, float, float]] = []
        self._waveform_first = waveform_first

    def add_rate(self, found: Beats, tracked: Track, end_s: float) -> None:
        """Choose between the beats and the track, as if the recording ended at the last beat."""
        last_beat_s = found.beat_s[-1] if found.beat_s.size else 0
        seen_s = float(np.fmin(np.fmax(last_beat_s, end_s - _MOST_UNSEEN_S), end_s))
        start_s = end_s - WINDOW_S
        # A recording of one sample, at a rate that makes it last until `seen_s`.
        window = _LastWindow(1, 1 / seen_s, window_s=seen_s - start_s, start_s=start_s)
        chosen = choose_rates(found, tracked, window)
        self._rates.append((window.centres_s[0], chosen["rate_bpm"][0], chosen["confidence"][0]))

    def results(self) -> Results:
        """In the form of the protocol."""
        rates = np.array(self._rates, RATE_ROW) if self._rates else None
        return self._beat_rows(), rates, np.concatenate(self.waveform), self._waveform_first

    def _beat_rows(self) -> NDArray[Any] | None:
        if not any(part.kind.size for part in self.beats):
            return None
        table = as_table(joined(self.beats), "auto")
        rows = np.zeros(len(table), BEAT_ROW)
        for name in BEAT_ROW.names or ():
            rows[name] = table[name]
        return rows
