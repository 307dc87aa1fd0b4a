"""Decides which column is the PPG, and which are the red, the infrared and the ECG."""

import operator
from collections.abc import Sequence

import numpy as np

from ppgfast._base.errors import ArgumentError, ArgumentTypeError, FormatError
from ppgfast.io import names
from ppgfast.io.contents import Column

SLOWEST_WAVE_HZ = 5.0
"""A slower series cannot show a pulse of 150 a minute. Devices log heart rates at 4 Hz or less."""

# A column is judged by this many stretches of this many rows, spread over the recording.
_PROBES = 8
_PROBE_ROWS = 4096
_LISTED_NAMES = 24
_COLOURS = ("green", "ir", "red")  # by the usual strength of the pulse in them


def listing(columns: Sequence[Column]) -> str:
    """The names of `columns`, for a message."""
    shown = ", ".join(repr(column.name[:60]) for column in columns[:_LISTED_NAMES])
    more = len(columns) - _LISTED_NAMES
    return f"{shown} and {more:,} more" if more > 0 else shown


def choose_ppg(
    columns: Sequence[Column], channel: object, source: str, *, one_sensor: bool = False
) -> tuple[Column, list[str]]:
    """The column that `channel` names, or else the one that is the PPG, and what was assumed."""
    if channel is not None:
        return _named(columns, channel, source), []
    if len(columns) == 1 and not columns[0].role and not _is_something_else(columns[0]):
        return columns[0], []
    if pulses := _in_role(columns, "ppg"):
        return _among_pulses(pulses, source, one_sensor)
    if not _in_role(columns, "blue"):  # a camera's best colour depends on the phone and the light
        colours = [lights for colour in _COLOURS if (lights := _in_role(columns, colour))]
        lit = (lights for lights in colours if any(map(_could_be_a_wave, lights)))
        if colours:
            chosen, _ = _among_pulses(next(lit, colours[0]), source, one_sensor=False)
            return chosen, [f"The channel {chosen.name!r} was taken as the PPG."]
    candidates = [column for column in columns if not _is_something_else(column)]
    if not candidates and all(names.is_heart_rate(column.name) for column in columns):
        return columns[0], []  # to be refused as what it is
    if not candidates:
        raise FormatError(
            f"{source} has no channel that is named as a PPG; it has {listing(columns)}. "
            f"If one of them is the PPG, {_how_to_name(columns[0])}"
        )
    candidates = [column for column in candidates if _could_be_a_wave(column)] or candidates
    if len(candidates) > 1:
        raise _ambiguous(candidates, source)
    return candidates[0], [
        f"The channel {candidates[0].name!r} was taken as the PPG, since no other could be one."
    ]


def assign_roles(columns: Sequence[Column], ppg: Column) -> dict[str, str]:
    """The name of the channel in each role that can be filled without doubt."""
    roles = {"ppg": ppg.name}
    for colour in ("red", "ir"):
        if len(lights := _in_role(columns, colour)) == 1:
            roles[colour] = lights[0].name
    if leads := [column for column in _in_role(columns, "ecg") if column is not ppg]:
        roles["ecg"] = min(leads, key=lambda lead: names.lead_rank(lead.name)).name
    return roles


def _in_role(columns: Sequence[Column], role: str) -> list[Column]:
    return [column for column in columns if (column.role or names.role(column.name)) == role]


def _is_something_else(column: Column) -> bool:
    if column.fs and column.fs < SLOWEST_WAVE_HZ:
        return True
    if column.role:
        return column.role in ("ecg", "other")
    role = names.role(column.name)
    if role == "ecg":  # alone, "V" or "I" is as likely to mean volts or intensity as a lead
        return len(column.name) > 1
    return role is None and names.is_other(column.name)


def _among_pulses(pulses: list[Column], source: str, one_sensor: bool) -> tuple[Column, list[str]]:
    if len(pulses) == 1:
        return pulses[0], []
    plain = [pulse for pulse in pulses if pulse.name.casefold() in ("ppg", "pleth", "bvp")]
    live = [pulse for pulse in pulses if _could_be_a_wave(pulse)]
    if len(plain) == 1:
        chosen = plain[0]
    elif len(live) == 1 or one_sensor:
        chosen = (live or pulses)[0]
    else:
        raise _ambiguous(pulses, source)
    return chosen, [
        f"{chosen.name!r} was taken as the PPG, out of {listing(pulses)}; --channel picks another."
    ]


def _could_be_a_wave(column: Column) -> bool:
    """False for constants, switches and counters, which devices log beside their signals."""
    last = max(0, column.length - _PROBE_ROWS)
    for start in np.unique(np.linspace(0, last, _PROBES).astype(int)).tolist():
        values = column.read(start, min(start + _PROBE_ROWS, column.length))
        values = values[np.isfinite(values)]
        if np.unique(values).size > 2:
            with np.errstate(over="ignore"):
                steps = np.diff(values)
            if np.mean(steps == 1) < 0.9 and steps.min() < 0:
                return True
    return False


def _named(columns: Sequence[Column], channel: object, source: str) -> Column:
    if isinstance(channel, int | np.integer) and not isinstance(channel, bool):
        channel = str(operator.index(channel))
    if not isinstance(channel, str):
        raise ArgumentTypeError(
            f"channel={channel!r} is not a name. Pass one of {listing(columns)}."
        )
    wanted = channel.strip().casefold()
    for matches in (
        [column for column in columns if column.name == channel],
        [column for column in columns if column.name.casefold() == wanted],
        [column for column in columns if wanted in _short_forms(column.name.casefold())],
        _in_role(columns, wanted),
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ArgumentError(
                f"channel={channel!r} fits several channels of {source}: {listing(matches)}. "
                "Pass one of those names in full with --channel."
            )
    raise ArgumentError(
        f"{source} has no channel {channel!r}. Pass one of {listing(columns)} with --channel."
    )


def _short_forms(name: str) -> tuple[str, ...]:
    """The name without its unit, and without the path of a nested variable."""
    return name.split("[")[0].split("(")[0].strip(), name.rpartition(".")[2]


def _ambiguous(candidates: Sequence[Column], source: str) -> FormatError:
    return FormatError(
        f"{source} has several channels that could be the PPG: {listing(candidates)}. "
        f"To choose, {_how_to_name(candidates[0])}"
    )


def _how_to_name(example: Column) -> str:
    name = example.name[:60]
    shown = name if name.isidentifier() or name.isdecimal() else f'"{name}"'
    return f"name it with --channel (channel= in Python), for example --channel {shown}."
