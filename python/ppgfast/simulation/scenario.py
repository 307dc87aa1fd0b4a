"""What is to be simulated, and the checks on it."""

import reprlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ppgfast._base.arguments import as_choice, as_count, as_number, as_positive
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast.simulation.shapes import SHAPES

Spans: TypeAlias = float | Sequence[tuple[float, float]]

PROFILES = ("rest", "exercise", "day")
RHYTHMS = ("sinus", "irregular", "fixed")
CHANNELS = ("ppg", "red", "ir", "ecg")

_RATES_BPM = (20.0, 300.0)
# A premature beat follows a normal one, so every second beat is the most there can be.
_MOST_PREMATURE = 0.5
# A greater swing of the width would put a pulse's foot before its heartbeat.
_MOST_SWINGS = {"level": 100.0, "height": 0.9, "width": 0.2, "interval": 0.3}


class Swings(NamedTuple):
    """How far a breath moves each trait of the pulse to either side, as a share of it."""

    level: float = 0.04  # of the pulse's height
    height: float = 0.06
    width: float = 0.0
    interval: float = 0.03


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The options of `simulate`, which describes them. Making one checks them."""

    profile: str = "rest"
    seed: int = 0
    rate_bpm: float = 70.0
    peak_rate_bpm: float = 170.0
    rhythm: str = "sinus"
    premature: float = 0.0
    shape: str | Sequence[str] = "notched"
    breaths_per_min: float | None = 15.0
    transit_s: float = 0.25
    snr_db: float | None = 40.0
    motion: Spans = 0.0
    motion_strength: float = 3.0
    gaps: Spans = 0.0
    channels: str | Sequence[str] = ("ppg",)
    ratio: float = 0.6
    breathing: Mapping[str, float] | None = None
    pulseless: float = 0.0
    wander: float = 0.0
    steps: Spans = 0.0
    cadence_per_min: float = 160.0
    acc_fs: float | None = None

    def __post_init__(self) -> None:
        as_choice(self.profile, "profile", PROFILES)
        as_choice(self.rhythm, "rhythm", RHYTHMS)
        as_count(self.seed, "seed", least=0)
        as_within(self.rate_bpm, "rate_bpm", *_RATES_BPM)
        if self.profile == "exercise":
            as_within(self.peak_rate_bpm, "peak_rate_bpm", self.rate_bpm, _RATES_BPM[1])
        as_within(self.premature, "premature", 0, _MOST_PREMATURE)
        if self.breaths_per_min is not None:
            as_within(self.breaths_per_min, "breaths_per_min", 2, 90)
        as_within(self.transit_s, "transit_s", 0, 2)
        if self.snr_db is not None:
            as_within(self.snr_db, "snr_db", -100, 400)
        as_within(self.motion_strength, "motion_strength", 0, 1e6)
        as_positive(self.ratio, "ratio")
        _as_swings(self.breathing)
        as_within(self.pulseless, "pulseless", 0, _MOST_PREMATURE)
        as_within(self.wander, "wander", 0, 1e6)
        as_within(self.cadence_per_min, "cadence_per_min", 30, 300)
        if self.acc_fs is not None:
            as_positive(self.acc_fs, "acc_fs")
        _as_names(self.shape, "shape", SHAPES)
        _as_names(self.channels, "channels", CHANNELS)

    @property
    def swings(self) -> Swings:
        """What breathing moves."""
        return _as_swings(self.breathing)

    @property
    def shape_names(self) -> tuple[str, ...]:
        """The shapes to draw from, each once."""
        return _as_names(self.shape, "shape", SHAPES)

    @property
    def channel_names(self) -> tuple[str, ...]:
        """The channels to make, each once."""
        return _as_names(self.channels, "channels", CHANNELS)


def as_within(value: object, name: str, least: float, most: float) -> float:
    """`value` as a float from `least` to `most`."""
    number = as_number(value, name)
    if not least <= number <= most:
        raise ArgumentError(f"{name}={number:g} is out of range. Pass {least:g} to {most:g}.")
    return number


def _as_swings(value: object) -> Swings:
    if value is None:
        return Swings()
    if not isinstance(value, Mapping):
        raise ArgumentTypeError(
            f"breathing={reprlib.repr(value)} is not a mapping. "
            "Pass a swing by name, such as {'width': 0.05}."
        )
    swings = {}
    for key, swing in value.items():
        name = as_choice(key, "breathing", Swings._fields)
        swings[name] = as_within(swing, f"breathing[{name!r}]", 0, _MOST_SWINGS[name])
    return Swings(**swings)


def _as_names(value: object, name: str, choices: Collection[str]) -> tuple[str, ...]:
    if not isinstance(value, Iterable):
        raise ArgumentTypeError(f"{name}={reprlib.repr(value)} is not a name. Pass one, or a list.")
    names = [value] if isinstance(value, str) else list(value)
    if not names:
        raise ArgumentError(f"{name} is empty. Pass at least one of {', '.join(choices)}.")
    return tuple(dict.fromkeys(as_choice(item, name, choices) for item in names))
