"""Which rate, clock or companion belongs to a signal: the nearest one.

Nearest is one that bears the signal's name (`fs_ppg`), then one in its group (`rec.fs`) or in a
group around that, and last one of the whole file. One that is plainly another signal's (`fs_ecg`,
`subject2.fs`) is not near at all.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import takewhile

from ppgfast.io import names
from ppgfast.io.contents import Signal

Nearness = tuple[int, ...]
"""Compares greater for what is nearer."""

_SETTINGS = frozenset(
    {"meta", "metadata", "info", "header", "hdr", "param", "params", "parameters", "settings"}
    | {"config", "cfg", "attrs", "attributes"}
)

# Words that two names may share without being one subject's.
_COMMON = frozenset({*names.KINDS, "raw", "filtered", "clean", "data", "signal", "v", "x", "y"})


class Neighbourhood:
    """The signals of one file, among which each rate and each clock has its owners."""

    def __init__(self, signals: Sequence[Signal], arrays: Sequence[Signal]) -> None:
        """`arrays` also has those that are empty or too short to be signals."""
        self._tokens = {signal: _tokens(signal) for signal in signals}
        self._vocabulary = frozenset().union(*self._tokens.values())
        self._filled = {array.path[:end] for array in arrays for end in range(len(array.path) + 1)}
        self._least_depth = cache(self._depth_of_shallowest)
        self._home = cache(self._group_with_data)

    def rates(
        self, signal: Signal, fields: Iterable[Signal]
    ) -> list[tuple[Nearness, list[Signal]]]:
        """The `fields` that may state the rate of `signal`, in ranks from the nearest on."""
        return _ranked(
            fields, lambda field: self._nearness(signal, field, _rate_subject(field.path[-1]))
        )

    def clocks(
        self, signal: Signal, clocks: Iterable[Signal]
    ) -> list[tuple[Nearness, list[Signal]]]:
        """The `clocks` that may time `signal`, in ranks from the nearest on."""

        def nearness(clock: Signal) -> Nearness | None:
            subject = () if clock.matrix is not None else names.clock_subject(clock.path[-1])
            return self._nearness(signal, clock, self._telling(subject))

        return _ranked(clocks, nearness)

    def _nearness(self, signal: Signal, other: Signal, subject: frozenset[str]) -> Nearness | None:
        home = self._home(other.group)
        if signal.path[: len(home)] != home:
            return None
        depth = shared_depth(signal.path, other.group)
        if branch := other.group[depth:]:  # such as meta.fs or param.samplingrate.pleth
            within = names.tokens(" ".join(branch))
            subject |= self._telling(set(within) - _SETTINGS) | set(filter(str.isdecimal, within))
        if not subject <= self._tokens[signal]:
            return None
        # `fs_ppg` bears the name of the `ppg` beside it, and not of one in a structure further in.
        named = bool(subject) and _depth(signal) <= self._least_depth(subject, signal.path[:depth])
        grouped = any(map(names.is_known_signal, names.tokens(" ".join(signal.path[:depth]))))
        return int(named or grouped), depth, len(subject), -len(branch)

    def _group_with_data(self, group: tuple[str, ...]) -> tuple[str, ...]:
        """As much of `group` as holds signals, to which the rates and clocks in it then belong."""
        for depth, name in enumerate(group):
            if group[: depth + 1] not in self._filled or _SETTINGS.intersection(names.words(name)):
                return group[:depth]
        return group

    def _telling(self, tokens: Iterable[str]) -> frozenset[str]:
        return frozenset(t for t in tokens if t in self._vocabulary or names.is_known_signal(t))

    def _depth_of_shallowest(self, subject: frozenset[str], group: tuple[str, ...]) -> int:
        return min(
            _depth(signal)
            for signal, tokens in self._tokens.items()
            if subject <= tokens and signal.path[: len(group)] == group
        )


def is_rate_field(signal: Signal) -> bool:
    """Whether it states a rate: `fs`, `fs_ecg`, or `samplingrate.ecg`."""
    if names.rate_subject(signal.path[-1]) is not None:
        return True
    return signal.length == 1 and any(names.rate_subject(part) is not None for part in signal.group)


def nearest_companions(
    ppg: Signal, candidates: Iterable[Signal], rivals: Sequence[Signal]
) -> list[Signal]:
    """The `candidates` that are nearest to `ppg`, and not nearer to one of its `rivals`."""

    def nearness(other: Signal) -> Nearness | None:
        depth = shared_depth(ppg.group, other.group)
        marks = {token for token in _tokens(other) - _tokens(ppg) if token.isalpha()} - _COMMON
        claimed = any(
            (shared_depth(rival.group, other.group), bool(marks & _tokens(rival))) > (depth, False)
            for rival in rivals
        )
        if claimed or _are_numbered_apart(ppg, other):
            return None
        return depth, len((_tokens(ppg) & _tokens(other)) - set(names.KINDS))

    return next((rank for _, rank in _ranked(candidates, nearness)), [])


def shared_depth(one: tuple[str, ...], other: tuple[str, ...]) -> int:
    """The number of groups, from the outside in, that two paths have in common."""
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _are_numbered_apart(one: Signal, other: Signal) -> bool:
    """Whether they are two subjects' by their numbers, as `s1_ppg` and `s2_ecg` are."""
    if one.matrix is not None and one.matrix == other.matrix:
        return False
    first, second = (names.tokens(" ".join(signal.path)) for signal in (one, other))
    depth = shared_depth(first, second)
    if depth in (len(first), len(second)) or any(map(names.is_known_signal, first[:depth])):
        return False
    is_channel = depth > 0 and first[depth - 1] in ("ch", "channel", "a", "ai", "port")
    return first[depth].isdecimal() and second[depth].isdecimal() and not is_channel


def _depth(signal: Signal) -> int:
    return len(signal.path) - (signal.matrix is not None)


@lru_cache(maxsize=1 << 12)
def _rate_subject(name: str) -> frozenset[str]:
    subject = names.rate_subject(name)
    return frozenset(names.tokens(name) if subject is None else subject)


def _tokens(signal: Signal) -> frozenset[str]:
    """Its names, and what it is: `fs_ppg` also holds for `red`."""
    kinds = {signal.kind or "other", "ppg" if signal.kind in names.PULSE_KINDS else "other"}
    return frozenset(names.tokens(" ".join(signal.path))) | kinds - {"other"}


def _ranked(
    others: Iterable[Signal], nearness: Callable[[Signal], Nearness | None]
) -> list[tuple[Nearness, list[Signal]]]:
    ranks: dict[Nearness, list[Signal]] = {}
    for other in others:
        if (key := nearness(other)) is not None:
            ranks.setdefault(key, []).append(other)
    return [(key, ranks[key]) for key in sorted(ranks, reverse=True)]
