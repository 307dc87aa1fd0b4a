"""The sampling rates at which a signal can be a pulse wave."""

from ppgfast._base.arguments import as_rate
from ppgfast._base.errors import ArgumentError

# Below this rate a fast pulse has no shape left, and its harmonics fill the band.
LOWEST_FS_HZ = 10.0
# Far above any PPG. It keeps a rate in the wrong unit from asking for a filter of endless length.
_HIGHEST_FS_HZ = 200_000.0
# A series of heart rates has a few values a second at most.
_FASTEST_RATE_SERIES_HZ = 5.0


def as_pulse_rate(fs: object, *, highest_hz: float = _HIGHEST_FS_HZ) -> float:
    """`fs` as a sampling rate that can hold a pulse wave.

    A step that runs no filter at the full rate may lift `highest_hz`.
    """
    rate = as_rate(fs)
    if rate < LOWEST_FS_HZ:
        guess = " This may be a heart-rate series." if rate < _FASTEST_RATE_SERIES_HZ else ""
        raise ArgumentError(
            f"fs={rate:g} is too low for a pulse wave: the limit is {LOWEST_FS_HZ:g} Hz.{guess} "
            f"Pass the PPG waveform, sampled at {LOWEST_FS_HZ:g} Hz or more."
        )
    if rate > highest_hz:
        raise ArgumentError(
            f"fs={rate:g} is too high for a pulse wave. Pass the rate in hertz, "
            f"at most {highest_hz:g}."
        )
    return rate
