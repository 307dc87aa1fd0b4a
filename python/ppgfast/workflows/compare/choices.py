"""Which wavelet choices a comparison tries."""

import math
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ppgfast._base.arguments import as_choice, as_count
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._engine.protocols.wavelet import SHRINKS
from ppgfast.dsp.denoise import NAMED_RULES
from ppgfast.dsp.dwt import dwt_max_level

T = TypeVar("T")

_WAVELETS = ("db1", "db2", "db4", "db6", "db10", "sym4", "sym8", "coif2", "coif4", "bior4.4")
# The default levels leave an approximation that reaches up to between these frequencies: from
# below the pulse's second harmonic to above most of the pulse.
_APPROXIMATION_HZ = (0.9, 10.0)

# The paper's Daubechies filters of 2, 4, 8, 12 and 20 taps; its hard, soft and adaptive methods.
PAPER_SAMPLES = 16_384
_PAPER_WAVELETS = ("db1", "db2", "db4", "db6", "db10")
_PAPER_LEVEL = 4
_PAPER_METHODS = (("universal", "hard"), ("universal", "soft"), ("adaptive", "soft"))


class Choice(NamedTuple):
    """One way to call `denoise`."""

    wavelet: str
    level: int
    rule: str
    shrink: str
    stationary: bool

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


def wavelet_choices(
    length: int,
    fs: float,
    *,
    wavelets: str | Iterable[str] | None,
    levels: int | Iterable[int] | None,
    rules: str | Iterable[str] | None,
    shrinks: str | Iterable[str] | None,
    stationary: bool | Iterable[bool],
    paper: bool,
) -> list[Choice]:
    """Every combination for signals of at least `length` samples. The level changes fastest."""
    if paper:
        wavelets = _PAPER_WAVELETS if wavelets is None else wavelets
        levels = _PAPER_LEVEL if levels is None else levels
    names = one_or_many(_WAVELETS if wavelets is None else wavelets, "wavelets", _as_name)
    methods = _methods(rules, shrinks, paper)
    kinds = one_or_many(stationary, "stationary", _as_flag)
    asked = [] if levels is None else one_or_many(levels, "levels", lambda n: as_count(n, "level"))
    choices = []
    for name in names:
        deepest = dwt_max_level(length, name)
        if max(asked, default=1) > deepest and (asked or wavelets is not None):
            raise ArgumentError(
                f"level={max(asked, default=1)} is too deep for {name} on {length:,} samples, "
                f"where the largest level is {deepest}. "
                "Pass lower levels, shorter wavelets or a longer signal."
            )
        choices += [
            Choice(name, level, *method, kind)
            for kind, method, level in product(kinds, methods, asked or _levels(fs, deepest))
        ]
    return choices


def _levels(fs: float, deepest: int) -> range:
    """The levels that suit the rate, or as near to them as the length allows."""
    last = min(max(math.floor(math.log2(fs / 2 / _APPROXIMATION_HZ[0])), 1), deepest)
    first = min(math.ceil(math.log2(fs / 2 / _APPROXIMATION_HZ[1])), last)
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
