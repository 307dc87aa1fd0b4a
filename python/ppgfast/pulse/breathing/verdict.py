"""Whether the line that a frame shows is breathing, and how likely its rate is to be right."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.pulse.breathing.path import DRIFT_PER_MIN, evidence_of
from ppgfast.pulse.breathing.spectra import LEAST_COVER
from ppgfast.pulse.breathing.track import BreathingTrack
from ppgfast.pulse.breathing.traits import TRAITS

# Breathing lasts and chance does not, so a frame is judged with so many on each side: 64 s.
_NEIGHBOURS = 8
# Over those frames, the least mean evidence of all traits, and the least mean probability.
_LEAST_EVIDENCE = 2.75
_LEAST_PROBABILITY = 0.8
# A frame and the two beside it must show this much themselves, or a held breath would get a rate.
_LEAST_OWN_EVIDENCE = 1.0

# Blood pressure has a wave of its own at about 6 a minute. It moves the interval, and through it
# the foot, height and width. Below this rate, the traits that it moves least must show the line.
_SLOW_PER_MIN = 9.0
_LEAST_SLOW_EVIDENCE = 1.1
_SLOW_TRAITS = [TRAITS.index("crest"), TRAITS.index("mean")]

# Premature beats that recur move every trait. A line is theirs if they show this evidence for it.
_MOST_PREMATURE_EVIDENCE = 2.0

# A foreign tone beside the pulse, such as a swinging arm, beats against it, and the traits show
# the difference of the two rates. A true modulation has a sideband on each side of the pulse. So
# a line is foreign if one sideband has this multiple of the power of the other and of the line.
_OVER_OTHER_SIDEBAND, _OVER_LINE = 20.0, 2.0

# A rate that moves by less than this from frame to frame is as steady as can be told.
_STEADY_PER_MIN = 0.1
# The log odds that a rate is within 2 a minute, as a linear function of `predictors`. The weights
# are fitted by benchmarks/accuracy/breathing.py.
CONFIDENCE_WEIGHTS = np.array([-3.31, 0.81, -1.27, 3.46])


def is_breathing(track: BreathingTrack) -> BoolArray:
    """Which frames have a rate."""
    own_evidence = _evidence(track)
    evidence = _around(own_evidence)
    slow_evidence = evidence[:, _SLOW_TRAITS].sum(axis=1)
    line, *sidebands = _around(track.level_power).T
    weaker, stronger = np.sort(sidebands, axis=0)
    foreign = (stronger > _OVER_OTHER_SIDEBAND * weaker) & (stronger > _OVER_LINE * line)
    found: BoolArray = (
        (track.cover >= LEAST_COVER)
        & (_around(own_evidence.sum(axis=1), 1) >= _LEAST_OWN_EVIDENCE)
        & (evidence.sum(axis=1) >= _LEAST_EVIDENCE)
        & (_around(track.probability) >= _LEAST_PROBABILITY)
        & ((track.rate_per_min >= _SLOW_PER_MIN) | (slow_evidence >= _LEAST_SLOW_EVIDENCE))
        & (_around(evidence_of(track.premature_contrast)) < _MOST_PREMATURE_EVIDENCE)
        & ~foreign
    )
    return found


def predictors(track: BreathingTrack) -> FloatArray:
    """A column each for a constant, the evidence, how much the rate wavers, and the cover."""
    evidence = _evidence(track).sum(axis=1)
    # Beyond the ends the rate is taken to drift as usual, or a short clip would seem steady.
    moves = np.abs(np.diff(track.rate_per_min))
    moves = np.pad(moves, (_NEIGHBOURS + 1, _NEIGHBOURS), constant_values=DRIFT_PER_MIN)
    wavering = _around(moves)[_NEIGHBOURS:-_NEIGHBOURS]
    return np.column_stack(
        [
            np.ones(evidence.size),
            np.log1p(evidence),
            np.log(_STEADY_PER_MIN + wavering),
            track.cover,
        ]
    )


def confidence_of(track: BreathingTrack) -> FloatArray:
    """The probability that each frame's rate is within 2 a minute of the true one."""
    return np.asarray(1 / (1 + np.exp(-predictors(track) @ CONFIDENCE_WEIGHTS)))


def _evidence(track: BreathingTrack) -> FloatArray:
    """Each trait's evidence for a line. The top of a broad hump of drift is none."""
    return evidence_of(track.contrast / np.maximum(_around(track.flanks).max(axis=1), 1))


def _around(values: FloatArray, reach: int = _NEIGHBOURS) -> FloatArray:
    """The mean over each frame and `reach` on each side. The recording's ends are mirrored."""
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), "symmetric")
    count = 2 * reach + 1
    return np.asarray(sum(padded[shift : shift + len(values)] for shift in range(count)) / count)
