"""Which wavelet choices a comparison tries."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ppgfast._base.arguments import as_choice, as_count
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._engine.protocols.wavelet import SHRINKS
from ppgfast.dsp.denoise import NAMED_RULES, denoise
from ppgfast.dsp.dwt import dwt_max_level
from ppgfast.workflows.compare.signals import Signal

T = TypeVar("T")

_WAVELETS = ("db1", "db2", "db4", "db6", "db10", "sym4", "sym8", "coif2", "coif4", "bior4.4")
# The default levels leave an approximation that reaches up to between these frequencies: from
# below the pulse's second harmonic to above most of the pulse.
_APPROXIMATION_HZ = (0.9, 10.0)
# Compression gains from going on below the pulse.
_COMPRESSED_HZ = (0.2, 5.0)

# The paper's Daubechies filters of 2, 4, 8, 12 and 20 taps; its hard, soft and adaptive methods.
_PAPER_SAMPLES = 16_384
_PAPER_WAVELETS = ("db1", "db2", "db4", "db6", "db10")
_PAPER_LEVEL = 4
_PAPER_METHODS = (("universal", "hard"), ("universal", "soft"), ("adaptive", "soft"))


class Grid(NamedTuple):
    """The arguments of `compare_wavelets` that span its wavelet choices, as they were given."""

    wavelets: str | Iterable[str] | None = None
    levels: int | Iterable[int] | None = None
    rules: str | Iterable[str] | None = None
    shrinks: str | Iterable[str] | None = None
    stationary: bool | Iterable[bool] = False
    preset: str | None = None

    @property
    def is_paper(self) -> bool:
        """Whether it is the published protocol."""
        return self.preset is not None and as_choice(self.preset, "preset", ["paper"]) == "paper"

    @property
    def most_samples(self) -> int | None:
        """How much of each signal is used, if not all."""
        return _PAPER_SAMPLES if self.is_paper else None


class Choice(NamedTuple):
    """One way to call `denoise`."""

    wavelet: str
    level: int
    rule: str
    shrink: str
    stationary: bool

    @property
    def method(self) -> str:
        """See `Contestant`."""
        return "wavelet"

    def apply(self, x: FloatArray, /, out: FloatArray | None = None) -> FloatArray:
        """See `Contestant`."""
        wavelet, level, rule, shrink, stationary = self
        return denoise(
            x, wavelet, level=level, rule=rule, shrink=shrink, stationary=stationary, out=out
        )

    @property
    def setting(self) -> str:
        """The choice in a few words."""
        kind = " stationary" if self.stationary else ""
        return f"{self.wavelet} level {self.level} {self.rule} {self.shrink}{kind}"

    @property
    def call(self) -> str:
        """The Python expression that applies it to `x`."""
        kind = ", stationary=True" if self.stationary else ""
        return (
            f"pf.denoise(x, {self.wavelet!r}, level={self.level}, "
            f"rule={self.rule!r}, shrink={self.shrink!r}{kind})"
        )


def one_or_many(
    values: Any, name: str, check: Callable[[Any], T], *, allow_empty: bool = False
) -> list[T]:
    """One value or several as a list, each checked, and each once."""
    lone = isinstance(values, str) or not np.iterable(values)
    checked = list(dict.fromkeys(check(value) for value in ([values] if lone else values)))
    if not checked and not allow_empty:
        raise ArgumentError(f"{name} is empty. Pass at least one value, or leave it out.")
    return checked


def wavelet_choices(grid: Grid, signals: list[Signal]) -> list[Choice]:
    """Every combination, with the levels of the lowest rate. The level changes fastest."""
    methods = _methods(grid.rules, grid.shrinks, grid.is_paper)
    kinds = one_or_many(grid.stationary, "stationary", _as_flag)
    return [
        Choice(name, level, *method, kind)
        for name, levels in transforms(grid, signals).items()
        for kind, method, level in product(kinds, methods, levels)
    ]


def transforms(
    grid: Grid, signals: list[Signal], *, compressing: bool = False
) -> dict[str, Sequence[int]]:
    """The levels to try with each wavelet, at the lowest rate. They fit every signal."""
    wavelets, levels = grid.wavelets, grid.levels
    if grid.is_paper:
        wavelets = _PAPER_WAVELETS if wavelets is None else wavelets
        levels = _PAPER_LEVEL if levels is None else levels
    asked = [] if levels is None else one_or_many(levels, "levels", lambda n: as_count(n, "level"))
    band_hz = _COMPRESSED_HZ if compressing else _APPROXIMATION_HZ
    found: dict[str, Sequence[int]] = {}
    for name in one_or_many(_WAVELETS if wavelets is None else wavelets, "wavelets", _as_name):
        room = [dwt_max_level(s.samples.size, name) - s.extra_levels for s in signals]
        deepest = min(room)
        if max(asked, default=1) > deepest and (asked or wavelets is not None):
            raise ArgumentError(
                f"level={max(asked, default=1)} is too deep for {name} on "
                f"{signals[room.index(deepest)].samples.size:,} samples, where the largest level "
                f"is {max(deepest, 0)}. Pass lower levels, shorter wavelets or a longer signal."
            )
        found[name] = asked or _levels(min(signal.fs for signal in signals), band_hz, deepest)
    return found


def _levels(fs: float, band_hz: tuple[float, float], deepest: int) -> range:
    """The levels whose approximation ends in the band, or as near as the length allows."""
    last = min(max(math.floor(math.log2(fs / 2 / band_hz[0])), 1), deepest)
    first = min(math.ceil(math.log2(fs / 2 / band_hz[1])), last)
    return range(max(first, 1), last + 1)


def _methods(rules: object, shrinks: object, paper: bool) -> list[tuple[str, str]]:
    if paper:
        if rules is not None or shrinks is not None:
            raise ArgumentError(
                "preset='paper' fixes the rules and shrinks. Leave them out, or the preset."
            )
        return list(_PAPER_METHODS)
    return list(product(_named(rules, "rule", NAMED_RULES), _named(shrinks, "shrink", SHRINKS)))


def _named(values: object, name: str, known: Iterable[str]) -> list[str]:
    names = list(known)
    if values is None:
        return names
    return one_or_many(values, f"{name}s", lambda value: as_choice(value, name, names))


def _as_name(value: object) -> str:
    if not isinstance(value, str):
        raise ArgumentTypeError(f"wavelets holds {value!r}. Pass names, such as 'db4'.")
    return str(value)


def _as_flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ArgumentTypeError(f"stationary holds {value!r}. Pass False, True or both.")
    return bool(value)
