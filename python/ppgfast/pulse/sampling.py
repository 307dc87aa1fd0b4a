"""The sampling rates at which a signal can be a pulse wave."""

from ppgfast._base.arguments import as_rate
from ppgfast._base.errors import ArgumentError

# Below this rate a fast pulse has no shape left.
_LOWEST_FS_HZ = 10.0
# Far above any PPG. It keeps a rate in the wrong unit from asking for a filter of endless length.
_HIGHEST_FS_HZ = 200_000.0


def as_pulse_rate(fs: object) -> float:
    """`fs` as a sampling rate that can hold a pulse wave."""
    rate = as_rate(fs)
    if rate < _LOWEST_FS_HZ:
        raise ArgumentError(
            f"fs={rate:g} is too low for a pulse wave. This may be a heart-rate series and not "
            f"the waveform. Pass the PPG itself, sampled at {_LOWEST_FS_HZ:g} Hz or more."
        )
    if rate > _HIGHEST_FS_HZ:
        raise ArgumentError(
            f"fs={rate:g} is too high for a pulse wave. Pass the rate in hertz, "
            f"at most {_HIGHEST_FS_HZ:g}."
        )
    return rate
