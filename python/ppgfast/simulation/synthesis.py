"""Samples the model: the channels, their noise and artifacts, and the table of true beats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_positive, as_rate
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.simulation.artifacts import burst, draw_spans, span_samples, touched
from ppgfast.simulation.rhythm import Heartbeats, breath, heartbeats
from ppgfast.simulation.scenario import CHANNELS, Scenario
from ppgfast.simulation.shapes import SHAPES
from ppgfast.simulation.waves import Waves, bell, draw_waves, true_points

_BLOCK = 8192  # samples: the temporaries stay in cache
_BYTES_PER_SECOND = 2000  # of the rhythm and the truth, at the fastest rate
_SPARE_BEATS = 4  # at each end, there only to be neighbours

_BREATHING_BASELINE = 0.04  # of the pulse's height
# The pulse travels faster as the rate rises, and breathing moves its arrival a little.
_TRANSIT_EXPONENT, _TRANSIT_SWING = 0.3, 0.02

# Light at the detector in counts, and the share of the infrared that one pulse absorbs.
_LIGHT_LEVEL = {"red": 60_000.0, "ir": 100_000.0}
_PERFUSION = 0.02

# P, Q, R, S and T: millivolts, and the centre and width at a period of 1 s.
_ECG_WAVES = (
    (0.12, -0.17, 0.022),
    (-0.12, -0.036, 0.008),
    (1.0, 0.0, 0.010),
    (-0.2, 0.036, 0.008),
    (0.28, 0.27, 0.045),
)


@dataclass(frozen=True)
class Synthesis:
    """Simulated channels by name, and what is true of them. `Simulation` describes the fields."""

    channels: dict[str, FloatArray]
    clean: FloatArray
    truth: pd.DataFrame
    artifacts: pd.DataFrame


def synthesize(duration_s: float, fs: float, scenario: Scenario) -> Synthesis:
    """Simulate `scenario`. Each part has its own random stream, so noise never moves a beat."""
    duration_s, fs = as_positive(duration_s, "duration_s"), as_rate(fs)
    names = scenario.channel_names
    size = duration_s * (8 * fs * (len(names) + 2) + _BYTES_PER_SECOND)
    what = f"A simulation of {duration_s:g} s at {fs:g} Hz"
    require_memory(int(min(size, 1e30)), what, "Lower duration_s or fs.")
    length = round(duration_s * fs)
    if length < 2:
        raise ArgumentError(f"{what} has fewer than 2 samples. Raise duration_s or fs.")
    streams = ("rhythm", "waves", "motion", "gaps", *CHANNELS)
    rng = dict(zip(streams, np.random.default_rng(scenario.seed).spawn(len(streams)), strict=True))
    spans = {
        "motion": draw_spans(scenario.motion, "motion", duration_s, rng["motion"]),
        "gap": draw_spans(scenario.gaps, "gaps", duration_s, rng["gaps"]),
    }

    beats = heartbeats(duration_s, scenario, rng["rhythm"])
    waves = draw_waves(beats, scenario, rng["waves"])
    truth = _truth(beats, waves, scenario)
    clean = _sample(lambda t: waves(t) + _BREATHING_BASELINE * breath(t, scenario), length, fs)

    channels = {}
    for name in names:
        if name == "ecg":
            channels[name] = _sample(_ecg(truth, beats), length, fs)
        else:
            channels[name] = clean * (scenario.ratio if name == "red" else 1.0)
        _add_noise(channels[name], scenario.snr_db, rng[name])
    # Motion changes both colours alike, which pulls their ratio towards 1 as it does in a sensor.
    motion_rms = scenario.motion_strength * clean.std()
    for span in spans["motion"]:
        where = span_samples(span, fs)
        movement = motion_rms * burst(clean[where].size, fs, rng["motion"])
        for name in channels.keys() - {"ecg"}:
            channels[name][where] += movement
    for name in channels.keys() & _LIGHT_LEVEL.keys():
        channels[name] -= clean.mean() * (scenario.ratio if name == "red" else 1.0)
        channels[name] *= -_PERFUSION * _LIGHT_LEVEL[name]
        channels[name] += _LIGHT_LEVEL[name]
    for span in spans["gap"]:
        for samples in channels.values():
            samples[span_samples(span, fs)] = np.nan
    return Synthesis(channels, clean, _within(truth, (length - 1) / fs, spans), _list(spans))


def _truth(beats: Heartbeats, waves: Waves, scenario: Scenario) -> pd.DataFrame:
    kept = np.arange(_SPARE_BEATS, beats.time_s.size - _SPARE_BEATS)
    points = true_points(waves, kept)
    amplitude, onset_s = points.pop("amplitude"), points["onset_s"]
    transit_s = (beats.period_s[kept] * scenario.rate_bpm / 60) ** _TRANSIT_EXPONENT
    transit_s *= scenario.transit_s * (1 + _TRANSIT_SWING * breath(onset_s, scenario))
    return pd.DataFrame(
        {
            **points,
            "r_s": onset_s - transit_s,
            "transit_s": transit_s,
            "rate_bpm": 60 / (points["end_s"] - onset_s),
            "amplitude": amplitude,
            "shape": np.array(list(SHAPES), dtype=object)[waves.shape[kept]],
        }
    )


def _within(truth: pd.DataFrame, last_s: float, spans: dict[str, FloatArray]) -> pd.DataFrame:
    """The beats that peak inside the recording, each with the worst thing that touches it."""
    truth = truth[truth["peak_s"].between(0, last_s)].reset_index(drop=True)
    onset_s, end_s = truth["onset_s"].to_numpy(), truth["end_s"].to_numpy()
    marks = {
        "gap": touched(onset_s, end_s, spans["gap"]),
        "motion": touched(onset_s, end_s, spans["motion"]),
        "edge": (onset_s < 0) | (end_s > last_s),
    }
    return truth.assign(artifact=np.select(list(marks.values()), list(marks), ""))


def _list(spans: dict[str, FloatArray]) -> pd.DataFrame:
    table = pd.DataFrame(np.concatenate(list(spans.values())), columns=["start_s", "stop_s"])
    table["kind"] = np.repeat(list(spans), [len(rows) for rows in spans.values()])
    return table.sort_values("start_s", ignore_index=True)


def _ecg(truth: pd.DataFrame, beats: Heartbeats) -> Callable[[FloatArray], FloatArray]:
    r_s = truth["r_s"].to_numpy()
    stretch = np.sqrt(np.interp(r_s, beats.time_s, beats.period_s))

    def millivolts(time_s: FloatArray) -> FloatArray:
        following = np.searchsorted(r_s, time_s).clip(1, r_s.size - 1)
        total = np.zeros_like(time_s)
        for beat in (following - 1, following):
            since = (time_s - r_s[beat]) / stretch[beat]
            for height, centre, width in _ECG_WAVES:
                total += height * bell((since - centre) / width)
        return total

    return millivolts


def _sample(curve: Callable[[FloatArray], FloatArray], length: int, fs: float) -> FloatArray:
    samples = np.empty(length)
    for start in range(0, length, _BLOCK):
        stop = min(start + _BLOCK, length)
        samples[start:stop] = curve(np.arange(start, stop) / fs)
    return samples


def _add_noise(samples: FloatArray, snr_db: float | None, rng: np.random.Generator) -> None:
    if snr_db is not None:
        deviation = samples.std() * 10 ** (-snr_db / 20)
        samples += rng.normal(0, deviation, samples.size)
