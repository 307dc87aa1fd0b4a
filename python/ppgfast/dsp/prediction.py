"""Continues a signal into its gaps and past its ends, for a slow filter to run through.

A mirror puts a kink in the baseline, and a straight line starts from wherever the pulse happened
to be. Linear prediction carries on both the baseline and the pulse.
"""

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import group_means
from ppgfast.dsp.series import true_runs

# In groups of samples: what a predictor is fitted to, how far it looks back, and the longest gap
# that a straight line serves as well. At 10 groups a second that is 30 s, 4 s and 0.2 s.
_CONTEXT = 300
_ORDER = 40
_SHORT_GAP = 2
# Each coefficient of a predictor needs this many values to be fitted to.
_VALUES_PER_COEFFICIENT = 3


def continued(x: FloatArray, margin: int, group: int) -> FloatArray:
    """`x` in float64 with `margin` more samples on each side, and with its gaps filled.

    What is filled in holds only the frequencies that means of `group` samples do. The middle of a
    gap of over two margins is left at 0.
    """
    extended = np.full(x.size + 2 * margin, np.nan)
    extended[margin : margin + x.size] = x
    missing = ~np.isfinite(extended)
    starts, stops = true_runs(missing)
    is_long = (stops - starts > _SHORT_GAP * group) | (starts == 0) | (stops == extended.size)
    if not is_long.all():
        extended = bridged(extended, missing)
    starts, stops = starts[is_long], stops[is_long]
    stretches = [extended[first:end] for first, end in zip(stops, starts[1:], strict=False)]

    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        gap = extended[start:stop]
        gap[:] = 0
        has_before, has_after = index > 0, index < len(stretches)
        count, later_share = min(gap.size, margin), np.zeros(1)
        if is_shared := has_before and has_after and gap.size < 2 * margin:
            count = gap.size
            later_share = np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
        if has_before:
            gap[:count] += (1 - later_share) * _predicted(stretches[index - 1], count, group)
        if has_after:
            earlier = _predicted(stretches[index][::-1], count, group)[::-1]
            gap[gap.size - count :] += later_share * earlier if is_shared else earlier
    return extended


def reach_of_filling(margin: int, group: int) -> int:
    """How far away a sample can be that `continued` fills a gap from."""
    return 2 * margin + (_CONTEXT + _SHORT_GAP + 1) * group


def _predicted(stretch: FloatArray, count: int, group: int) -> FloatArray:
    """The `count` samples that follow `stretch`."""
    from scipy.signal import lfilter, lfiltic

    groups = min(stretch.size // group, _CONTEXT)
    if groups < _VALUES_PER_COEFFICIENT:
        return np.full(count, stretch.mean())
    means = group_means(stretch[stretch.size - groups * group :], group)
    level = means.mean()
    means -= level
    denominator = _burg(means, min(_ORDER, groups // _VALUES_PER_COEFFICIENT))
    state = lfiltic([1.0], denominator, means[::-1])
    later, _ = lfilter([1.0], denominator, np.zeros(count // group + 2), zi=state)
    centres = (np.arange(-1, later.size) + 0.5) * group - 0.5
    return np.asarray(level + np.interp(np.arange(count), centres, np.append(means[-1], later)))


def _burg(values: FloatArray, order: int) -> FloatArray:
    """The prediction-error filter by Burg's method, whose predictor is always stable."""
    forward = backward = values / (np.abs(values).max() or 1)
    polynomial = np.zeros(order + 1)
    polynomial[0] = 1
    # Beyond this the errors are rounding, and further stages would only magnify it.
    least_power = 1e-12 * (forward @ forward)
    for stage in range(1, order + 1):
        forward, backward = forward[1:], backward[:-1]
        power = forward @ forward + backward @ backward
        if not power > least_power:
            break
        reflection = -2 * (forward @ backward) / power
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial[: stage + 1] += reflection * polynomial[stage::-1]
    return polynomial
