"""Samples the model: the channels, their noise and artifacts, and the table of true beats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_positive, as_rate
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.simulation.artifacts import draw_spans, merged, span_samples
from ppgfast.simulation.movement import Burst, Gait, acceleration, baseline
from ppgfast.simulation.rhythm import Heartbeats, breath, heartbeats
from ppgfast.simulation.scenario import CHANNELS, Scenario
from ppgfast.simulation.truth import as_recorded, draw_pulseless, list_artifacts, true_beats
from ppgfast.simulation.waves import bell, draw_waves

_BLOCK = 8192  # samples: the temporaries stay in cache
_BYTES_PER_SECOND = 2000  # of the rhythm and the truth, at the fastest rate
# Signals in memory beside the channels: the clean one and a temporary; and those of any movement.
_SPARE_SIGNALS, _MOVEMENT_SIGNALS = 2, 5
_TYPICAL_WALK_S = 120.0

# A stream's numbers depend on its place here, so a new one goes last.
_STREAMS = ("rhythm", "waves", "motion", "gaps", *CHANNELS, "pulseless", "wander", "steps", "acc")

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
    acc: FloatArray | None


def synthesize(duration_s: float, fs: float, scenario: Scenario) -> Synthesis:
    """Simulate `scenario`. Each part has its own random stream, so noise never moves a beat."""
    duration_s, fs = as_positive(duration_s, "duration_s"), as_rate(fs)
    length = _checked_length(duration_s, fs, scenario)
    rng = dict(
        zip(_STREAMS, np.random.default_rng(scenario.seed).spawn(len(_STREAMS)), strict=True)
    )
    spans = {
        "motion": draw_spans(scenario.motion, "motion", duration_s, rng["motion"]),
        "gap": draw_spans(scenario.gaps, "gaps", duration_s, rng["gaps"]),
        "steps": merged(
            draw_spans(scenario.steps, "steps", duration_s, rng["steps"], typical_s=_TYPICAL_WALK_S)
        ),
    }
    bursts = [Burst.drawn(span, rng["motion"]) for span in spans["motion"]]
    gait = Gait.drawn(spans["steps"], scenario.cadence_per_min, duration_s, rng["steps"])

    beats = heartbeats(duration_s, scenario, rng["rhythm"])
    waves = draw_waves(beats, scenario, rng["waves"])
    pulseless = draw_pulseless(beats.time_s.size, scenario.pulseless, rng["pulseless"])
    truth = true_beats(beats, waves, pulseless, scenario)
    pulses, level_swing = waves.where(~pulseless), scenario.swings.level
    clean = _sample(lambda t: pulses(t) + level_swing * breath(t, scenario), length, fs)

    motion_rms = scenario.motion_strength * clean.std()
    movement = np.zeros(length)
    gait.add_to(movement, fs, motion_rms, rng["steps"])
    if scenario.wander:
        movement += scenario.wander * baseline(length, fs, duration_s, rng["wander"])

    channels = {}
    for name in scenario.channel_names:
        if name == "ecg":
            channels[name] = _sample(_ecg(truth, beats), length, fs)
        else:
            channels[name] = clean * (scenario.ratio if name == "red" else 1.0)
        _add_noise(channels[name], scenario.snr_db, rng[name])
    # Motion changes both colours alike, which pulls their ratio towards 1 as it does in a sensor.
    optical = [samples for name, samples in channels.items() if name != "ecg"]
    for burst in bursts:
        where = span_samples(burst.span, fs)
        jolt = motion_rms * burst.sampled(clean[where].size, fs)
        for samples in optical:
            samples[where] += jolt
    for samples in optical:
        samples += movement
    for name in channels.keys() & _LIGHT_LEVEL.keys():
        channels[name] -= clean.mean() * (scenario.ratio if name == "red" else 1.0)
        channels[name] *= -_PERFUSION * _LIGHT_LEVEL[name]
        channels[name] += _LIGHT_LEVEL[name]
    for samples in channels.values():
        _blank(samples, fs, spans["gap"])

    acc = None
    if (acc_fs := scenario.acc_fs) is not None:
        acc = acceleration(round(duration_s * acc_fs), acc_fs, bursts, gait, rng["acc"])
        _blank(acc, acc_fs, spans["gap"])
    truth = as_recorded(truth, (length - 1) / fs, spans)
    return Synthesis(channels, clean, truth, list_artifacts(spans), acc)


def _checked_length(duration_s: float, fs: float, scenario: Scenario) -> int:
    """The number of samples, if the simulation has enough of them and fits in memory."""
    values_per_s = fs * (len(scenario.channel_names) + _SPARE_SIGNALS)
    if scenario.wander or not (np.isscalar(scenario.steps) and scenario.steps == 0):
        values_per_s += fs * _MOVEMENT_SIGNALS
    values_per_s += (scenario.acc_fs or 0) * (3 + _MOVEMENT_SIGNALS)
    size = duration_s * (8 * values_per_s + _BYTES_PER_SECOND)
    what = f"A simulation of {duration_s:g} s at {fs:g} Hz"
    require_memory(int(min(size, 1e30)), what, "Lower duration_s or fs.")
    for name, rate in (("fs", fs), ("acc_fs", scenario.acc_fs)):
        if rate is not None and round(duration_s * rate) < 2:
            raise ArgumentError(
                f"A simulation of {duration_s:g} s at {name}={rate:g} has fewer than 2 samples. "
                f"Raise duration_s or {name}."
            )
    return round(duration_s * fs)


def _blank(samples: FloatArray, fs: float, gaps: FloatArray) -> None:
    for span in gaps:
        samples[..., span_samples(span, fs)] = np.nan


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
