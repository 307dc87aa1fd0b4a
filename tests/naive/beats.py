"""Pulses in closed form, and the matching of beat times."""

import numpy as np

PEAK_PHASE = 0.2


def two_waves(phase, echo=0.4):
    """A direct and a reflected Gaussian wave per cycle; the first peaks at PEAK_PHASE."""
    offset = (phase - PEAK_PHASE + 0.25) % 1 - 0.25
    return np.exp(-((offset / 0.08) ** 2)) + echo * np.exp(-(((offset - 0.35) / 0.1) ** 2))


def pulse_train(rate_bpm, fs, duration_s, *, echo=0.4, noise=0.0):
    """The samples and the peak times of a steady pulse that starts in diastole."""
    time = np.arange(round(duration_s * fs)) / fs
    x = two_waves(time * rate_bpm / 60 - 0.2, echo)
    x += noise * np.random.default_rng(0).standard_normal(x.size)
    return x, np.arange(PEAK_PHASE + 0.2, duration_s * rate_bpm / 60) * 60 / rate_bpm


def distances(times, others):
    """From each of `times` to the nearest of `others`."""
    return np.abs(np.subtract.outer(np.asarray(times), np.asarray(others))).min(axis=1)


def f1_at_best_lag(found, reference, tolerance=0.15):
    """F1 of one-to-one matches within `tolerance`, after the best constant lag."""

    def matches(shifted):
        i = j = count = 0
        while i < len(found) and j < len(shifted):
            lead = found[i] - shifted[j]
            count += abs(lead) <= tolerance
            i, j = i + (lead <= tolerance), j + (lead >= -tolerance)
        return count

    found = np.asarray(found).tolist()
    best = max(matches((reference + lag).tolist()) for lag in np.arange(0, 1.2, 0.02))
    return 2 * best / (len(found) + len(reference))


def beat_times(duration_s, interval_s=60 / 72):
    """Times whose intervals swing with the breath."""
    times = [0.6]
    while times[-1] < duration_s:
        times.append(times[-1] + interval_s + 0.025 * np.sin(2 * np.pi * 0.25 * times[-1]))
    return np.array(times[:-1])


def pulses_at(
    times, fs, duration_s, *, heights=1.0, second=0.4, delay_s=0.26, second_width_s=0.1, noise=0.005
):
    """A direct wave with its crest at each of `times`, and a second wave after it."""
    lag = np.arange(round(duration_s * fs))[:, None] / fs - times
    waves = np.exp(-0.5 * (lag / 0.06) ** 2)
    waves += second * np.exp(-0.5 * ((lag - delay_s) / second_width_s) ** 2)
    x = (heights * waves).sum(axis=1)
    return x + noise * np.random.default_rng(0).standard_normal(x.size)


def rmssd_ms(times):
    return 1000 * np.sqrt(np.mean(np.diff(times, 2) ** 2))
