"""The latest samples of some signals."""

import numpy as np

from ppgfast._base.arrays import FloatArray


class RecentSamples:
    """`rows` holds the samples from number `first` on."""

    def __init__(self, first: int, rows: FloatArray) -> None:
        self.first = first
        self.rows = rows

    def between(self, start: int, stop: int) -> FloatArray:
        """The samples from number `start` up to `stop`."""
        return self.rows[:, start - self.first : stop - self.first]

    def append(self, samples: FloatArray, needed: int) -> None:
        """Add `samples`, and drop those before `needed`."""
        self.rows = np.concatenate([self.rows[:, needed - self.first :], samples], axis=1)
        self.first = needed
