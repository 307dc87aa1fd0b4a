"""The pulse rate as a probability over time. `ppgfast/tracker.hpp` has the same in C++."""

from typing import NamedTuple, Protocol

from ppgfast._base.arrays import FloatArray

# The tracker works on signals at 16 Hz, in windows of 8 s that start every 2 s. A window is two
# samples short of 8 s, which is the time that `resample` looks ahead.
FS_HZ = 16
WINDOW = 126
STEP = 32
MOST_CHANNELS = 32
# `smooth` works in segments of this many windows, each of which sees this many more on both sides.
SEGMENT = 900
MARGIN = 75
COLUMNS = ("rate_bpm", "confidence", "movement", "cadence_per_min", "coupling")


class Tuning(NamedTuple):
    """The constants fitted to recordings. Powers are relative to the mean of their spectrum."""

    line_gain: float  # evidence for each unit of power at the rate
    tilt: float  # against unseen motion, that gain rises as this power of the rate
    rival_weight: float  # noise from a line that is steady, or at twice the rate
    motion_weight: float  # noise from the accelerometer's power at the rate
    harmonic_gain: float  # evidence for each unit of power at twice the rate
    cancelled_harmonic_gain: float  # the same, once motion has been cancelled
    harmonic_limit: float  # the most that it adds, in units of the fundamental's
    stride_penalty: float  # for lines at a half and at three halves of the rate
    stride_prominence: float  # the prominence at which such a line counts half
    series_evidence: float  # for the fundamental of a pulse's series
    overtone_penalty: float  # for its overtones
    hidden_evidence: float  # for a rate that the motion hides
    hiding_power: float  # the accelerometer's power that hides half
    sharpness: float  # the likelihood is the evidence to this power
    effort_weight: float  # of the prior on the rate of someone who moves
    rise_bpm: float  # the spread of a rise from one window to the next
    fall_bpm: float  # and of a fall

    # The log-odds of being within 5 beats a minute are a sum of cues with these weights.
    odds_offset: float
    odds_prominence: float
    odds_usual_certainty: float
    odds_usual_repetition: float
    odds_usual_stride: float
    odds_usual_hidden: float
    odds_usual_treble: float


class TrackerKernels(Protocol):
    """Every array is C-contiguous. Signals are float64, and NaN is a gap.

    `ppg` has a row for each channel and `acc` three rows or none, of one length at `FS_HZ`.
    `tuning` holds a `Tuning` in float32. `out` is float32, with a row of `COLUMNS` for each window.
    """

    def tuning(self) -> FloatArray:
        """The fitted constants."""

    def resample(
        self, x: FloatArray, first: int, fs: float, out: FloatArray, out_first: int
    ) -> None:
        """A signal's samples at `FS_HZ` from `out_first` on, out of those at `fs` from `first` on.

        Sample j is a weighted mean of the finite samples from j/16 to (j + 3)/16 s, or NaN if
        there is none. Below 16 Hz that span widens about its middle to three samples.
        """

    def smooth(
        self, ppg: FloatArray, acc: FloatArray, tuning: FloatArray, first: int, out: FloatArray
    ) -> None:
        """Tracks forward and backward, for the windows from `first` on. Segments count from it."""

    def follow(self, ppg: FloatArray, acc: FloatArray, tuning: FloatArray, out: FloatArray) -> None:
        """Tracks forward alone through every window, so that none depends on a later sample."""
