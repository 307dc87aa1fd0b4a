"""The stretch of a recording that is analysed, and its place in the whole."""

from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.io.recording import Recording
from ppgfast.workflows.analyze.clock import WallClock, as_zone, in_zone, parse_time
from ppgfast.workflows.analyze.settings import Settings


class Stretch(NamedTuple):
    """Some samples of a recording. Corrections and events count from the first of the whole."""

    first: int
    stop: int
    offset_s: float
    clock: WallClock
    whole_clock: WallClock
    assumptions: list[str]


def stretch_of(recording: Recording, settings: Settings) -> Stretch:
    """What `start`, `end` and `timezone` make of a recording."""
    whole, assumptions = _whole_clock(recording, settings)
    start_s = 0.0 if settings.start is None else _seconds(whole, "start", settings.start, 0)
    end_s = whole.duration_s
    if settings.end is not None:
        end_s = _seconds(whole, "end", settings.end, start_s + 1 / recording.fs)
    first, stop = (round(min(max(t, 0), whole.duration_s) * recording.fs) for t in (start_s, end_s))
    if first >= stop:
        since = f" from {whole.text(0)}" if whole.start else ""
        raise ArgumentError(
            f"The stretch from {start_s:g} to {end_s:g} s holds nothing of {recording.name}, which "
            f"lasts {whole.duration_s:g} s{since}. Pass a start within it, and a later end."
        )
    offset_s = first / recording.fs
    clock = WallClock(whole.at(offset_s), (stop - first) / recording.fs)
    return Stretch(first, stop, offset_s, clock, whole, assumptions)


def cut(recording: Recording, first: int, stop: int) -> Recording:
    """The samples of `recording` from `first` up to `stop`, which stay where they are."""
    if (first, stop) == (0, recording.length):
        return recording

    def read(channel: str, start: int, end: int) -> FloatArray:
        return recording.samples(first + start, first + end, channel)

    return Recording(
        {name: partial(read, name) for name in recording.channels},
        fs=recording.fs,
        length=stop - first,
        roles=recording.roles,
        name=recording.name,
        assumptions=recording.assumptions,
        ppg_channels=recording.ppg_channels,
    )


def _whole_clock(recording: Recording, settings: Settings) -> tuple[WallClock, list[str]]:
    start, zone, assumptions = recording.start, as_zone(settings.timezone), []
    if start is None:
        given: object = settings.start
        if isinstance(given, str):
            try:
                given = parse_time(given, WallClock(None, recording.duration_s))
            except ArgumentError as error:
                raise ArgumentError(f"start: {error}") from None
        if isinstance(given, datetime):
            start = given
            assumptions.append(
                f"The recording states no start, so {start} is taken as that of its first sample."
            )
    if start is None:
        if zone is not None:
            assumptions.append("The time zone is not used, since the recording states no start.")
        return WallClock(None, recording.duration_s), assumptions
    if type(start) is not datetime:  # pandas' own kind refuses the hour in which clocks change
        start = datetime.combine(start.date(), start.timetz())
    local = in_zone(start, zone or recording.timezone)
    if start.tzinfo is None and local.utcoffset() != local.replace(fold=1).utcoffset():
        assumptions.append(
            f"The clocks changed around {start}, which is taken to be {local.astimezone(UTC)}."
        )
    return WallClock(local, recording.duration_s), assumptions


def _seconds(clock: WallClock, name: str, when: object, after_s: float) -> float:
    try:
        time_s = clock.seconds(when, after_s)
    except ArgumentError as error:
        raise ArgumentError(f"{name}: {error}") from None
    if str(when).startswith("-"):
        raise ArgumentError(f"{name}={when!r} is negative. Pass seconds from the first sample.")
    return time_s
