"""Where times fall among the samples of the PPG and of the accelerometer."""

import math
from typing import NamedTuple

from ppgfast.pulse.tracking.result import STEP_S


class Clock(NamedTuple):
    """`acc_fs` is 0 without an accelerometer."""

    fs: float
    acc_fs: float

    def samples_in(self, seconds: float) -> int:
        """Rounded down."""
        return int(seconds * self.fs)

    def end_of_step(self, step: int) -> int:
        """The rate is taken in steps of 2 s. Step 1 ends at 2 s, to the nearest sample."""
        return math.ceil(STEP_S * step * self.fs - 0.5)

    def steps_until(self, position: int) -> int:
        """How many steps have ended at `position`."""
        step = int(position / self.fs / STEP_S) + 1
        while self.end_of_step(step) > position:
            step -= 1
        return step

    def acc_at(self, position: int) -> int:
        """How many of the accelerometer's samples go with this many of the PPG's."""
        return int(position * (self.acc_fs / self.fs))
