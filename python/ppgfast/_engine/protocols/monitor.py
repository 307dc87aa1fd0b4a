"""The live monitor. `ppgfast/monitor.hpp` has the same in C++, and says what each call does."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray

POLARITIES = ("auto", "up", "down")
# Memory grows with the rate, and the waveform's filter with its square.
HIGHEST_FS_HZ = 10_000.0

_BEAT_COLUMNS = {
    "onset_s": "f8",
    "peak_s": "f8",
    "end_s": "f8",
    "quality": "f8",
    "good": "?",
    "reason": "U9",
    "beat_s": "f8",
    "beat_error_s": "f8",
    "kind": "U12",
    "polarity": "U4",
}
BEAT_ROW = np.dtype((np.record, np.dtype(list(_BEAT_COLUMNS.items()), align=True)))
RATE_ROW = np.dtype((np.record, [("time_s", "f8"), ("rate_bpm", "f8"), ("confidence", "f8")]))

# The new beats and the new rates, each None if there are none; the waveform's new samples; and
# the number of the first of those.
Results: TypeAlias = tuple[NDArray[Any] | None, NDArray[Any] | None, FloatArray, int]


class MonitorSession(Protocol):
    """One stream. A call that cannot be served raises ValueError, and changes nothing."""

    def push(self, ppg: FloatArray, acc: FloatArray | None) -> Results:
        """Both are C-contiguous float64, with a row for each channel or axis."""

    def skip(self, length: int) -> Results:
        """Takes lost samples."""

    def flush(self) -> Results:
        """Gives what is held back."""

    def reset(self) -> None:
        """Forgets everything."""

    def save(self) -> bytes:
        """The state, in a format that both backends read."""

    def restore(self, state: bytes) -> None:
        """Goes on from a state that was saved with the same settings."""

    def waveform_delay(self) -> int:
        """In samples."""

    def memory_bytes(self) -> int:
        """The size of its buffers."""


class MonitorKernels(Protocol):
    """Makes sessions."""

    def start(self, fs: float, channels: int, acc_fs: float, polarity: int) -> MonitorSession:
        """`acc_fs` is 0 without an accelerometer, and `polarity` is a place in `POLARITIES`."""
