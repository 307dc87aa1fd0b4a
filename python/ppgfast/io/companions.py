"""Gives each signal its part: the PPG, its other channels, the ECG and the accelerometer."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppgfast._base.errors import ArgumentError
from ppgfast.io import names
from ppgfast.io.channels import (
    Choice,
    Names,
    choose_ppg,
    could_be_a_wave,
    listing,
    named,
    taken_out_of,
)
from ppgfast.io.contents import Signal
from ppgfast.io.nearest import nearest_companions

NO_ACCELEROMETER = "none"


@dataclass(frozen=True)
class Companions:
    """The signals that go with a PPG, and what was assumed."""

    pulses: list[Signal]  # all that show its pulse, itself first
    roles: dict[str, Signal]
    axes: list[Signal]  # three, or none
    assumptions: list[str]


def choose_pulses(
    signals: Sequence[Signal], channel: Names, source: str, makers: Sequence[Signal] = ()
) -> Choice:
    """The channels that the caller names, or else the maker's, or else those that names tell."""
    if channel is not None:
        return Choice(named(signals, channel, "channel", source), [])
    if not makers:
        return choose_ppg(signals, source)
    live = [signal for signal in makers if could_be_a_wave(signal)] or list(makers[:1])
    return Choice(live, [taken_out_of(live[0], makers)] if len(makers) > 1 else [])


def find_companions(
    signals: Sequence[Signal], pulses: list[Signal], channel: Names, acc: Names, source: str
) -> Companions:
    """The nearest signal in each role, where there is no doubt."""
    ppg, notes = pulses[0], list[str]()
    rivals = (
        [one for one in signals if one.kind == ppg.kind and one not in pulses] if ppg.kind else []
    )

    def nearest(kind: str) -> list[Signal]:
        return nearest_companions(ppg, (one for one in signals if one.kind == kind), rivals)

    lights = {kind: found[0] for kind in names.PULSE_KINDS[1:] if len(found := nearest(kind)) == 1}
    roles = {"ppg": ppg} | {kind: lights[kind] for kind in ("red", "ir") if kind in lights}
    leads = [lead for lead in nearest("ecg") if lead is not ppg]
    if len({lead.group for lead in leads}) > 1 and len({lead.path[-1] for lead in leads}) == 1:
        notes.append(f"No ECG was taken, since {listing(leads)} are equally near the PPG.")
    elif leads:
        roles["ecg"] = min(leads, key=lambda lead: names.lead_rank(lead.path[-1]))
    if channel is None:
        pulses = list(dict.fromkeys([*pulses, *filter(could_be_a_wave, lights.values())]))

    if acc is not None:
        return Companions(pulses, roles, _named_axes(signals, acc, source), notes)
    triples = _triples([one for one in signals if one.kind == "acc" and one not in pulses])
    firsts = nearest_companions(ppg, triples, rivals)
    if len(firsts) > 1:
        notes.append(
            f"No accelerometer was taken, since {listing(firsts)} each begin one; --acc names it."
        )
    return Companions(pulses, roles, triples[firsts[0]] if len(firsts) == 1 else [], notes)


def _triples(signals: Sequence[Signal]) -> dict[Signal, list[Signal]]:
    """The sets of three axes among `signals`, by their first."""
    sensors: dict[tuple[str, ...], list[tuple[str, Signal]]] = {}
    for signal in signals:
        if found := names.axis(signal.path):
            sensors.setdefault(found[0], []).append((found[1], signal))
    complete = (dict(axes) for axes in sensors.values() if len(axes) == len(dict(axes)) == 3)
    return {axes[min(axes)]: [axes[key] for key in sorted(axes)] for axes in complete}


def _named_axes(signals: Sequence[Signal], acc: Names, source: str) -> list[Signal]:
    if isinstance(acc, str) and acc.casefold() == NO_ACCELEROMETER:
        return []
    axes = named(signals, acc, "acc", source)
    if len(axes) != 3:
        raise ArgumentError(
            f"acc={acc!r} names {listing(axes)} in {source}, and an accelerometer has three axes. "
            "Name three channels or one matrix of three with --acc, for example --acc x,y,z."
        )
    return axes
