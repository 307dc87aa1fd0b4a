"""Decides which signal is the PPG, and finds the signals that the caller names."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ppgfast._base.errors import ArgumentError, ArgumentTypeError, FormatError
from ppgfast.io import names
from ppgfast.io.contents import Signal

Names: TypeAlias = str | int | Sequence[str | int] | None
"""Channels as a caller names them: one, a list, or several in one text with commas between."""

SLOWEST_WAVE_HZ = 5.0
"""A slower series cannot show a pulse of 150 a minute. Devices log heart rates at 4 Hz or less."""

FASTEST_BPM = 250
"""No device logs a higher heart rate."""

_SLOWEST_BPM = 20
_LISTED_NAMES = 24
_PULSE_WORDS = frozenset({"pulse", "puls", "cardiac"})  # also given to rates, and to an ECG
_MOST_PHOTODIODES = 8  # more numbered channels than this are subjects or trials
# Two channels show one pulse if this share of their spectra keeps its phase over the segments.
_COHERENT, _SEGMENT_ROWS, _FEWEST_SEGMENTS = 0.7, 512, 8


class Choice(NamedTuple):
    """The channels that show one pulse, with the PPG first, and what was assumed."""

    pulses: list[Signal]
    assumptions: list[str]


def listing(signals: Sequence[Signal]) -> str:
    """The names of `signals`, for a message."""
    shown = ", ".join(repr(signal.name[:60]) for signal in signals[:_LISTED_NAMES])
    more = len(signals) - _LISTED_NAMES
    return f"{shown} and {more:,} more" if more > 0 else shown


def choose_ppg(signals: Sequence[Signal], source: str) -> Choice:
    """The signal that is the PPG by its name, or because no other can be."""
    if len(signals) == 1 and not signals[0].role and not _is_something_else(signals[0], signals):
        return Choice([signals[0]], [])
    if pulses := _of_kind(signals, "ppg"):
        return _among_pulses(pulses, signals, source)
    if not _of_kind(signals, "blue"):  # a camera's best colour depends on the phone and the light
        colours = [lights for kind in names.PULSE_KINDS if (lights := _of_kind(signals, kind))]
        lit = (lights for lights in colours if any(map(could_be_a_wave, lights)))
        if colours:
            pulses = _among_pulses(next(lit, colours[0]), signals, source).pulses
            return Choice(pulses, [f"The channel {pulses[0].name!r} was taken as the PPG."])
    return _among_the_rest(signals, source)


def could_be_a_wave(signal: Signal) -> bool:
    """False for constants, switches and counters, which devices log beside their signals."""
    for start, stop in signal.probe_ranges():
        values = signal.read(start, stop)
        values = values[np.isfinite(values)]
        if np.unique(values).size > 2:
            with np.errstate(over="ignore"):
                steps = np.diff(values)
            if np.mean(steps == 1) < 0.9 and np.mean(steps < 0) > 0.01 * np.mean(steps > 0):
                return True
    return False


def named(signals: Sequence[Signal], wanted: object, argument: str, source: str) -> list[Signal]:
    """The signals that the caller's `argument` names. A matrix stands for all its channels."""
    if isinstance(wanted, list | tuple) and wanted:
        items = list(wanted)
    elif isinstance(wanted, str) and "," in wanted:
        items = _split_list(wanted, signals)
    else:
        items = [wanted]
    found = [signal for item in items for signal in _by_name(signals, item, argument, source)]
    return list(dict.fromkeys(found))


def is_named(signal: Signal, wanted: object) -> bool:
    """Whether the caller gave this very name, so that it is a channel whatever it looks like."""
    items = wanted if isinstance(wanted, list | tuple) else [wanted, *str(wanted).split(",")]
    return wanted is not None and signal.name in map(str, items)


def _of_kind(signals: Sequence[Signal], kind: str) -> list[Signal]:
    return [signal for signal in signals if signal.kind == kind]


def _is_something_else(signal: Signal, signals: Sequence[Signal]) -> bool:
    if signal.fs and signal.fs < SLOWEST_WAVE_HZ:
        return True
    if len(signal.name) == 1 and names.role(signal.name) == "ecg":  # a lead, if there are others
        return bool(_of_kind(signals, "ecg"))
    return signal.kind in ("ecg", "acc", "other")


def _among_the_rest(signals: Sequence[Signal], source: str) -> Choice:
    candidates = [signal for signal in signals if not _is_something_else(signal, signals)]
    if not candidates and all(names.is_heart_rate(signal.name) for signal in signals):
        return Choice([signals[0]], [])  # to be refused as what it is
    waves = [signal for signal in candidates if could_be_a_wave(signal)]
    if not waves:
        raise FormatError(
            f"{source} has no channel that is named as a PPG, or that could be one; it has "
            f"{listing(signals)}. If one of them is the PPG after all, name it with --channel "
            "(channel= in Python)."
        )
    called_pulse = list(filter(_is_called_pulse, waves))
    if len(called_pulse) == 1:
        return Choice(called_pulse, [f"The channel {called_pulse[0].name!r} was taken as the PPG."])
    if len(waves) > 1:
        raise _ambiguous(waves, source)
    note = f"The channel {waves[0].name!r} was taken as the PPG, since no other could be one."
    return Choice(waves, [note])


def _is_called_pulse(signal: Signal) -> bool:
    """An oximeter's "Pulse" is its rate, which stays within the range of heart rates."""
    if not (called := _PULSE_WORDS.intersection(names.words(signal.name))):
        return False
    values = signal.head()
    is_a_rate = (
        (values == 0) | np.isnan(values) | ((values > _SLOWEST_BPM) & (values <= FASTEST_BPM))
    )
    return "cardiac" in called or not is_a_rate.all()


def _among_pulses(pulses: list[Signal], signals: Sequence[Signal], source: str) -> Choice:
    if len(pulses) == 1:
        return Choice(pulses, [])
    plain = [pulse for pulse in pulses if pulse.name.casefold() in ("ppg", "pleth", "bvp")]
    live = [pulse for pulse in pulses if could_be_a_wave(pulse)]
    if len(plain) == 1:
        chosen = plain + in_step_with(
            plain[0], [one for one in live if _are_numbered([*plain, one])]
        )
    elif len(live) == 1:
        chosen = live
    elif not (chosen := _of_one_sensor(live, signals)):
        raise _ambiguous(live or pulses, source)
    return Choice(chosen, [taken_out_of(chosen[0], pulses)])


def taken_out_of(ppg: Signal, pulses: Sequence[Signal]) -> str:
    """The sentence that reports a choice among several channels."""
    return f"{ppg.name!r} was taken as the PPG, out of {listing(pulses)}; --channel picks another."


def _of_one_sensor(pulses: list[Signal], signals: Sequence[Signal]) -> list[Signal]:
    """Numbered channels are one sensor's if they share an accelerometer, or show one pulse."""
    if not _are_numbered(pulses) or len(pulses) > _MOST_PHOTODIODES:
        return []
    if pulses[0].matrix is not None and len(_of_kind(signals, "acc")) == 3:
        return pulses
    for first in pulses:
        if partners := in_step_with(first, pulses):
            return [first, *partners]
    return pulses if len(_of_kind(signals, "acc")) == 3 else []


def _are_numbered(pulses: Sequence[Signal]) -> bool:
    """Whether they are the channels of one matrix, or differ only by a number after the name."""
    stems = {
        (one.group, re.sub(r"[\W_]*\d*\W*$", "", " ".join(names.tokens(one.path[-1]))))
        for one in pulses
    }
    in_cells = any(one.matrix is None and one.path[-1].isdecimal() for one in pulses)
    return len(stems) == 1 and len({one.length for one in pulses}) == 1 and not in_cells


def in_step_with(ppg: Signal, others: Sequence[Signal]) -> list[Signal]:
    """Those of `others` that show the same pulse as `ppg`, by their coherence with it."""
    own = _spectra(ppg)
    if len(own) < _FEWEST_SEGMENTS:
        return []

    def is_coherent(other: Signal) -> bool:
        theirs = _spectra(other)
        shared = np.abs(np.sum(own * theirs.conj(), axis=0)).sum()
        return bool(shared > _COHERENT * np.linalg.norm(own) * np.linalg.norm(theirs))

    return [other for other in others if other is not ppg and is_coherent(other)]


def _spectra(signal: Signal) -> np.typing.NDArray[np.complex128]:
    """The spectra of short segments, each of unit norm and without its drift."""
    size = int(np.clip(signal.length // _FEWEST_SEGMENTS, 16, _SEGMENT_ROWS))
    probes = [signal.read(*rows).astype(np.float64) for rows in signal.probe_ranges()]
    segments = np.concatenate([x[: x.size // size * size].reshape(-1, size) for x in probes])
    with np.errstate(all="ignore"):
        centred = segments - segments.mean(axis=1, keepdims=True)
        spectra = np.fft.rfft(centred * np.hanning(size))[:, 2:]
        return np.asarray(np.nan_to_num(spectra / np.linalg.norm(spectra, axis=1, keepdims=True)))


def _split_list(text: str, signals: Sequence[Signal]) -> list[object]:
    """Names with commas between them, of which the longest that is a channel's goes first."""
    parts = text.split(",")
    items: list[object] = []
    while parts:
        sizes = range(len(parts), 1, -1)
        size = next((n for n in sizes if _matches(signals, ",".join(parts[:n]))), 1)
        items.append(",".join(parts[:size]))
        del parts[:size]
    return items


def _matches(signals: Sequence[Signal], name: str) -> list[Signal]:
    wanted = name.strip().casefold()
    return (
        [signal for signal in signals if signal.name == name]
        or [signal for signal in signals if signal.name.casefold() == wanted]
        or [signal for signal in signals if signal.matrix and signal.matrix.casefold() == wanted]
        or [signal for signal in signals if wanted in _other_forms(signal)]
        or _of_kind(signals, wanted)
    )


def _other_forms(signal: Signal) -> tuple[str, ...]:
    """The name without its unit, without its groups, and with them in their order."""
    name = signal.name.casefold()
    bare = name.split("[")[0].split("(")[0].strip()
    return (
        bare,
        name.rpartition(".")[2],
        ".".join(signal.path).casefold(),
        (signal.alias or name).casefold(),
    )


def _by_name(signals: Sequence[Signal], name: object, argument: str, source: str) -> list[Signal]:
    if isinstance(name, int | np.integer) and not isinstance(name, bool):
        name = str(operator.index(name))
    if not isinstance(name, str):
        raise ArgumentTypeError(
            f"{argument}={name!r} is not a name. Pass one of {listing(signals)}."
        )
    matches = _matches(signals, name)
    if not matches:
        raise ArgumentError(
            f"{source} has no channel {name!r}. Pass one of {listing(signals)} with --{argument}."
        )
    one_matrix = matches[0].matrix is not None and len({one.matrix for one in matches}) == 1
    if len(matches) > (_MOST_PHOTODIODES if one_matrix else 3 if argument == "acc" else 1):
        raise ArgumentError(
            f"{argument}={name!r} fits several channels of {source}: {listing(matches)}. "
            f"Pass one of those names in full with --{argument}."
        )
    return matches


def _ambiguous(candidates: Sequence[Signal], source: str) -> FormatError:
    likely = sorted(candidates, key=lambda one: names.may_be_rate(one.name))
    example = next((one.name[:60] for one in likely if could_be_a_wave(one)), None)
    if example and not (example.isidentifier() or example.isdecimal()):
        example = f'"{example}"'
    return FormatError(
        f"{source} has several channels that could be the PPG: {listing(candidates)}. To choose, "
        "name it with --channel (channel= in Python)"
        + (f", for example --channel {example}." if example else ".")
    )
