"""The signals that the tracker takes, checked."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_positive, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader, reader_of
from ppgfast._base.errors import ArgumentError
from ppgfast._engine.protocols.tracker import MOST_CHANNELS

# Twice a fast cadence, with a margin. At a lower rate, steps alias to rhythms that are not there.
LOWEST_ACC_FS_HZ = 8.0
# Far above any accelerometer's. It keeps a rate in the wrong unit from passing.
_HIGHEST_ACC_FS_HZ = 200_000.0


@dataclass(frozen=True)
class Accelerometer:
    """Three axes in any one unit, gravity included, whose first sample is at the PPG's.

    They may end before the PPG or after it, and NaN is a gap.
    """

    axes: tuple[Reader, Reader, Reader]
    length: int
    fs: float

    def __post_init__(self) -> None:
        if not LOWEST_ACC_FS_HZ <= self.fs <= _HIGHEST_ACC_FS_HZ:
            raise ArgumentError(
                f"acc_fs={self.fs:g} cannot show the steps of a run. Pass the accelerometer's rate "
                f"in hertz, from {LOWEST_ACC_FS_HZ:g} to {_HIGHEST_ACC_FS_HZ:g}, or leave acc out."
            )


def as_accelerometer(acc: ArrayLike | None, acc_fs: object, fs: float) -> Accelerometer | None:
    """A caller's `acc` of shape (3, m) at `acc_fs`, which defaults to the PPG's rate `fs`."""
    if acc is None:
        if acc_fs is not None:
            raise ArgumentError(f"acc_fs={acc_fs!r} is given without acc. Pass both, or neither.")
        return None
    axes = as_signal(acc, name="acc", allow_empty=True)
    if axes.ndim != 2 or len(axes) != 3:
        in_columns = axes.ndim == 2 and axes.shape[1] == 3
        mend = "Pass its transpose, acc.T." if in_columns else "Pass x, y and z as three rows."
        raise ArgumentError(f"acc has shape {axes.shape}, but (3, m) is needed. {mend}")
    x, y, z = (reader_of(axis) for axis in axes)
    rate = fs if acc_fs is None else as_positive(acc_fs, "acc_fs")
    return Accelerometer((x, y, z), axes.shape[1], rate)


def as_channels(x: ArrayLike) -> FloatArray:
    """`x` with a row for each channel. A lone row or column is one channel."""
    signal = as_signal(x, allow_empty=True)
    if signal.size == max(signal.shape):
        return signal.reshape(1, signal.size)
    if signal.ndim != 2 or not 1 <= len(signal) <= MOST_CHANNELS:
        in_columns = signal.ndim == 2 and 1 <= signal.shape[1] <= MOST_CHANNELS
        mend = "Pass its transpose, x.T." if in_columns else "Pass a row for each channel."
        raise ArgumentError(
            f"x has shape {signal.shape}, but (n,) or (channels, n) is needed, with at most "
            f"{MOST_CHANNELS} channels. {mend}"
        )
    return signal
