"""The breathing rate, from the ways in which breathing moves the pulse.

`traits` measures the level, height, width and interval of the usable `pulses`. `spectra` says how
far each rate stands out in them, frame by frame, and `path` follows the likeliest through time.
`track` runs these steps on blocks, `verdict` judges each frame, and `rate` fills the windows.
"""

from ppgfast.pulse.breathing.rate import breathing_from_beats, breathing_rate

__all__ = ["breathing_from_beats", "breathing_rate"]
