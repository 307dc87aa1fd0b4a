"""Tells a series of heart rates, or another slow trend, from a waveform."""

from collections.abc import Sequence

import numpy as np

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.channels import FASTEST_BPM, SLOWEST_WAVE_HZ, listing
from ppgfast.io.contents import Signal
from ppgfast.io.timing.settle import PASS_RATE
from ppgfast.io.timing.stamps import Stamps, is_unix
from ppgfast.io.timing.timeline import Timekeeper

# Series of heart rates have a value at least this often.
_SLOWEST_TREND_HZ = 0.4


def without_trends(keeper: Timekeeper, signals: Sequence[Signal]) -> Sequence[Signal]:
    """`signals` without the slow ones whose names tell nothing, unless that leaves none."""
    rates = {signal: keeper.stated_rate(signal).fs for signal in signals if not signal.kind}
    return [one for one in signals if not 0 < (rates.get(one) or 0) < SLOWEST_WAVE_HZ] or signals


def refuse_if_all_slow(keeper: Timekeeper, signals: Sequence[Signal], source: str) -> None:
    """A file of trends has no PPG to choose, and is better told so."""
    fastest = max(keeper.stated_rate(signal).fs or 0 for signal in signals)
    if not fastest:
        longest = max(signals, key=lambda signal: signal.length)
        stamps = keeper.clocks(keeper.evidence(longest, all_rows=True), None).stamps
        fastest = stamped_rate(stamps, signals) or 0
    refuse_if_slow(signals, fastest, source)


def stamped_rate(stamps: Stamps | None, signals: Sequence[Signal]) -> float | None:
    """The rough rate by the stamps, or 1,000 times less if a guessed unit hides a heart rate."""
    if stamps is None:
        return None
    could_be_seconds = 1e3 * stamps.period < 1 / _SLOWEST_TREND_HZ or is_unix(stamps.first)
    if (
        stamps.guessed
        and stamps.unit_s < 1
        and could_be_seconds
        and all(map(_may_be_rate, signals))
    ):
        return 1e-3 / stamps.period
    return 1 / stamps.period


def _may_be_rate(signal: Signal) -> bool:
    if not names.may_be_rate(signal.name):
        return False
    values = signal.head()
    return not np.any((values < 0) | (values > FASTEST_BPM))


def refuse_if_slow(signals: Sequence[Signal], fs: float | None, source: str) -> None:
    """Refuse signals whose rate `fs` is that of a trend."""
    if not fs or fs >= SLOWEST_WAVE_HZ:
        return
    is_pulse = all(signal.kind in names.PULSE_KINDS for signal in signals)
    what = "too slow for" if is_pulse else "a heart-rate series or another trend, not"
    raise FormatError(
        f"{source} holds one value of {listing(signals)} every {1 / fs:.3g} s. That is {what} a "
        "PPG waveform, whose analysis needs at least 10 Hz. Use the device's raw PPG file. "
        f"If the rate is wrong, pass it {PASS_RATE}"
    )


def refuse_if_named_a_rate(signal: Signal, source: str) -> None:
    """Refuse a signal that is in beats a minute, however often it was logged."""
    if names.is_heart_rate(signal.name) or signal.unit == "bpm":
        raise FormatError(
            f"{signal.name!r} in {source} is a heart-rate series, not a PPG waveform. "
            "Use the device's raw PPG file or channel."
        )
