"""A moving wrist whose rate and cadence are known in closed form."""

from typing import NamedTuple

import numpy as np

from tests.naive.pulses import rate_from_cycles, two_waves


class Wrist(NamedTuple):
    time_s: np.ndarray
    cycles: np.ndarray
    pulse: np.ndarray
    motion: np.ndarray
    acc: np.ndarray

    @property
    def ppg(self):
        return self.pulse + self.motion

    def error_bpm(self, table):
        return np.abs(table.rate_bpm - rate_from_cycles(self.time_s, self.cycles, table.time_s))


def running(rates_bpm=(110, 185), steps_per_min=160, seconds=240, fs=50, seed=0):
    """The rate passes evenly through `rates_bpm`. The motion is three times the pulse."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * fs)) / fs
    knots_s = np.linspace(0, seconds, len(rates_bpm))
    cycles = np.cumsum(np.interp(time_s, knots_s, rates_bpm)) / 60 / fs
    stride = np.pi * steps_per_min / 60 * time_s + 0.6 * np.sin(0.2 * time_s + seed)
    swing, steps = np.sin(stride), np.sin(2 * stride + 1)
    acc = np.array([0.5 * swing, 1 + 0.7 * steps, 0.2 * np.cos(stride) + 0.2 * steps])
    pulse = two_waves(cycles, 0.2)
    motion = 3 * pulse.std() * (np.sin(stride + 0.8) + np.sin(2 * stride + 0.3))
    motion += 0.2 * pulse.std() * random.standard_normal(time_s.size)
    return Wrist(time_s, cycles, pulse, motion, acc + 0.02 * random.standard_normal(acc.shape))
