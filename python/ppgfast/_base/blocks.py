"""How a job works through a long signal without holding it whole."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ppgfast._base.arrays import FloatArray

Reader: TypeAlias = Callable[[int, int], FloatArray]
"""Gives the values from `start` up to `stop`, where 0 <= start < stop <= length, in any thread."""

Progress: TypeAlias = Callable[[float], None]
"""Takes the fraction of the work that is done."""


class Block(NamedTuple):
    """The samples from `start` to `stop`, and from `low` to `high` those that they depend on."""

    start: int
    stop: int
    low: int
    high: int

    @property
    def core(self) -> slice:
        """Where `start` to `stop` lie among the samples from `low` on."""
        return slice(self.start - self.low, self.stop - self.low)


def with_margins(start: int, stop: int, length: int, margin: int, grid: int = 1) -> Block:
    """The block from `start` to `stop` of `length` samples, with `margin` or more on each side.

    The margins end on multiples of `grid`, counted from the first sample, or at the signal's ends.
    A step that decimates or cuts frames then treats a block as it treats the whole signal.
    """
    low = max(start - margin, 0) // grid * grid
    high = -(-(stop + margin) // grid) * grid
    return Block(start, min(stop, length), low, min(high, length))


def blocks(length: int, size: int, margin: int = 0, grid: int = 1) -> Iterator[Block]:
    """Consecutive blocks of `size` that cover `length` samples, as `with_margins` makes them."""
    for start in range(0, length, size):
        yield with_margins(start, start + size, length, margin, grid)


def reader_of(signal: FloatArray) -> Reader:
    """A `Reader` of an array in memory."""
    return lambda start, stop: signal[start:stop]


def part_of(progress: Progress | None, start: float, stop: float) -> Progress:
    """Progress through the part of a job from the fraction `start` to the fraction `stop`."""
    return lambda done: progress((1 - done) * start + done * stop) if progress else None
