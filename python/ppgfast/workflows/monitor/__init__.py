"""Beats, a rate and a waveform, from a signal that is still arriving.

With the compiled core this needs NumPy alone, so nothing here imports the rest of `pulse`.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_positive, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError, FormatError
from ppgfast._engine import engine
from ppgfast._engine.protocols.monitor import (
    BEAT_ROW,
    HIGHEST_FS_HZ,
    POLARITIES,
    RATE_ROW,
    MonitorSession,
    Results,
)
from ppgfast._engine.protocols.tracker import MOST_CHANNELS
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.tracking.inputs import LOWEST_ACC_FS_HZ

_FLOAT64 = np.dtype(np.float64)
_NO_BEATS = np.recarray(0, BEAT_ROW)
_NO_RATES = np.recarray(0, RATE_ROW)
# The engine's counts have 64 bits. It refuses far less than this, with a reason.
_MOST_LOST = 2**63


class Update(NamedTuple):
    """What one call of a `Monitor` settled. Each part is often empty.

    Attributes
    ----------
    beats
        A record array with the columns of `find_beats`. Each beat comes within 3 s of its peak.
    rates
        A record array with a row every 2 s, for the 8 s that have just ended: `time_s` (their
        centre), `rate_bpm` (NaN without a pulse) and `confidence` (the probability of being
        within 5 beats a minute).
    waveform
        The first channel's next denoised samples, in its own unit.
    waveform_start_s
        The time of the first of those, or NaN if there is none.
    """

    beats: np.recarray[Any, Any]
    rates: np.recarray[Any, Any]
    waveform: FloatArray
    waveform_start_s: float


class Monitor:
    """Beats, a rate and a waveform to draw, as the samples arrive.

    Its memory is fixed, and the way the input is cut into pushes changes no result. Times are
    seconds from the first sample. A monitor serves one thread at a time, and can be pickled.

    Parameters
    ----------
    fs
        The sampling rate, from 10 to 10,000 Hz.
    channels
        1 to 32. The rate draws on them all. The beats and the waveform are those of the first.
    acc_fs
        The accelerometer's sampling rate, if there is one.
    polarity
        "up", "down", or "auto" to detect it from the last few minutes.

    Attributes
    ----------
    waveform_delay_s
        How far the waveform lags behind the input: 0.2 s, rounded down to whole samples.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> phase = np.arange(0, 20, 1 / 25) * 1.2 % 1
    >>> monitor = pf.Monitor(25)
    >>> for packet in np.split(phase**2 * np.exp(-10 * phase), 100):
    ...     update = monitor.push(packet)
    >>> update.rates.time_s, update.rates.rate_bpm.round()
    (array([16.]), array([72.]))
    """

    def __init__(
        self, fs: float, *, channels: int = 1, acc_fs: float | None = None, polarity: str = "auto"
    ) -> None:
        self._fs = as_pulse_rate(fs, highest_hz=HIGHEST_FS_HZ)
        self._channels = as_count(channels, "channels")
        if self._channels > MOST_CHANNELS:
            raise ArgumentError(f"channels={channels} is too many. Pass up to {MOST_CHANNELS}.")
        self._acc_fs = None if acc_fs is None else _as_acc_rate(acc_fs)
        self._polarity = as_choice(polarity, "polarity", POLARITIES)
        self._session = _session_maker()(
            self._fs, self._channels, self._acc_fs or 0.0, POLARITIES.index(polarity)
        )
        self.waveform_delay_s = self._session.waveform_delay() / self._fs

    @property
    def nbytes(self) -> int:
        """The size of its buffers in bytes."""
        return self._session.memory_bytes()

    def push(self, ppg: ArrayLike, acc: ArrayLike | None = None) -> Update:
        """Take the next samples, and give what they settle.

        Parameters
        ----------
        ppg
            Any number of samples, in shape `(n,)` or `(channels, n)`. NaN marks a missing one.
        acc
            The accelerometer's next samples, in shape `(3, m)`, in any unit and with gravity. It
            starts with the PPG, and may run up to 30 s ahead. Results wait for it while it is up
            to 10 s behind. Then it counts as missing until a push brings more.
        """
        samples = _as_rows(ppg, self._channels, "ppg")
        axes = None if acc is None else _as_rows(acc, 3, "acc")
        try:
            return self._update(self._session.push(samples, axes))
        except ValueError as error:
            _refuse(error)

    def skip(self, count: int) -> Update:
        """Take `count` lost samples, and as long a gap in the accelerometer.

        That is the same as pushing NaN. But past a minute of them the monitor only moves its clock
        on, and then starts afresh.
        """
        lost = min(as_count(count, "count", least=0), _MOST_LOST)
        try:
            return self._update(self._session.skip(lost))
        except ValueError as error:
            _refuse(error)

    def flush(self) -> Update:
        """Give what is still held back, as at the end of a recording. More samples may follow."""
        try:
            return self._update(self._session.flush())
        except ValueError as error:
            _refuse(error)

    def reset(self) -> None:
        """Forget everything. The next sample is at time 0."""
        try:
            self._session.reset()
        except ValueError as error:
            _refuse(error)

    def save(self) -> bytes:
        """The state, for `restore`. It holds the last minute or so of the signal."""
        try:
            return self._session.save()
        except ValueError as error:
            _refuse(error)

    def restore(self, state: bytes) -> None:
        """Go on from the state of a monitor with the same settings, from any platform or language.

        With the same build and instruction set, the results are the same to the bit. A state that
        is damaged or foreign raises a `ValueError`, and leaves this monitor as it was.
        """
        if not isinstance(state, bytes | bytearray | memoryview):
            raise ArgumentTypeError(f"state is a {type(state).__name__}. Pass the bytes of save().")
        try:
            self._session.restore(bytes(state))
        except ValueError as error:
            _refuse(error, FormatError)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._fs, self._channels, self._acc_fs, self._polarity, self.save()

    def __setstate__(self, saved: tuple[Any, ...]) -> None:
        fs, channels, acc_fs, polarity, state = saved
        Monitor.__init__(self, fs, channels=channels, acc_fs=acc_fs, polarity=polarity)
        self.restore(state)

    def _update(self, results: Results) -> Update:
        beats, rates, waveform, first = results
        return Update(
            _NO_BEATS if beats is None else beats.view(np.recarray),
            _NO_RATES if rates is None else rates.view(np.recarray),
            waveform,
            first / self._fs if waveform.size else np.nan,
        )


def _session_maker() -> Callable[[float, int, float, int], MonitorSession]:
    if engine().name == "cpp":
        return engine().monitor.start
    from ppgfast.workflows.monitor.twin.session import Session

    return Session


def _as_acc_rate(acc_fs: object) -> float:
    rate = as_positive(acc_fs, "acc_fs")
    if not LOWEST_ACC_FS_HZ <= rate <= HIGHEST_FS_HZ:
        raise ArgumentError(
            f"acc_fs={rate:g} is out of range. Pass the accelerometer's rate in hertz, from "
            f"{LOWEST_ACC_FS_HZ:g} to {HIGHEST_FS_HZ:g}, or leave it out."
        )
    return rate


def _as_rows(x: ArrayLike, rows: int, name: str) -> FloatArray:
    """`x` in float64, of shape `(rows, n)`, or `(n,)` for one row."""
    if type(x) is not np.ndarray and isinstance(x, Real):
        x = [x]
    samples = as_signal(x, name=name, allow_empty=True)
    if samples.dtype is not _FLOAT64:
        samples = samples.astype(np.float64)
    if (samples.ndim == 1 and rows == 1) or (samples.ndim == 2 and len(samples) == rows):
        return samples
    if samples.size == 0 or (rows == 1 and samples.shape == (samples.size, 1)):
        return samples.reshape(rows, samples.size)
    if samples.shape == (rows,):
        mend = f"For one sample of each row, pass {name}[:, None]."
    elif samples.shape[1:] == (rows,):
        mend = f"Pass its transpose, {name}.T."
    elif name == "ppg":
        mend = f"Pass a row for each channel, since the monitor was made with channels={rows}."
    else:
        mend = "Pass x, y and z as three rows."
    raise ArgumentError(f"{name} has shape {samples.shape}, but ({rows}, n) is needed. {mend}")


def _refuse(error: ValueError, kind: type[Exception] = ArgumentError) -> NoReturn:
    """Raise the engine's complaint as an error of ours."""
    reason = str(error)
    raise kind(f"{reason[:1].upper()}{reason[1:]}.") from None
