"""Signals whose rate, harmonics and ratio are known in closed form, and references for them."""

import numpy as np


def two_waves(cycles, second=0.45):
    """A direct and a reflected Gaussian wave in each of `cycles`, the running count of beats."""
    phase = cycles % 1
    return np.exp(-(((phase - 0.25) / 0.1) ** 2)) + second * np.exp(-(((phase - 0.55) / 0.14) ** 2))


def light(wave, ratio, depth=0.02):
    """Red and infrared intensities, dimmed by `wave`: the infrared by `depth` of its level."""
    wave = wave - wave.mean()
    return {"red": 21_000 * (1 - ratio * depth * wave), "ir": 48_000 * (1 - depth * wave)}


def peak_to_peak_ratio(red, ir):
    """The ratio of ratios as the simplest oximeters take it."""
    return (np.ptp(red) / red.mean()) / (np.ptp(ir) / ir.mean())


def rate_from_events(events_s, centres_s, window_s=8):
    """60 over the mean interval between the events inside each window."""
    inside = (events_s[np.abs(events_s - centre) <= window_s / 2] for centre in centres_s)
    return np.array([60 / np.diff(times).mean() if times.size > 1 else np.nan for times in inside])


def rate_from_cycles(time_s, cycles, centres_s, window_s=8):
    """The beats a minute in each window, from their running count."""
    before, after = (np.interp(centres_s + s * window_s / 2, time_s, cycles) for s in (-1, 1))
    return 60 * (after - before) / window_s
