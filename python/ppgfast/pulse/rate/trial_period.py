"""The period in closed form, from Fourier coefficients at a trial period (Pavlov and others, 2009).

Over a stretch of twice the trial period T0, let a1, b1 be the sine and cosine coefficients at the
period T0, and a2, b2 those at 2 T0. For a sinusoid of period T = T0 / r,

    q = b1 / b2 = a1 / (2 a2) = (r² - 1/4) / (r² - 1),    so    r² = (q - 1/4) / (q - 1).

Each coefficient is thus one constant over the distance between two squared frequencies: the
signal's and its own. For samples the same holds exactly with sin²(ω/2) in the place of ω², and that
is the form used here. Multiplied out, it has no pole at r = 1, and both ratios of every stretch
in the window go into one least-squares solution.
"""

from functools import lru_cache

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.dsp.fourier import hann
from ppgfast.pulse.periodic.folding import ABOUT_AS_WELL, SHORTEST_PERIOD_S, Folds, centre, fold
from ppgfast.pulse.periodic.windows import Thinned, Windows

# All four coefficients vanish at r = 1.5, 2, 2.5 and so on, so one trial is never enough. With
# this many to the octave, some trial has r within 5 % of 1.
TRIALS_PER_OCTAVE = 8
# The strongest trial may be a harmonic, up to this one, under a large dicrotic wave.
HIGHEST_HARMONIC = 3
# A stretch of two trial periods may take up this share of the window; the filter needs the rest.
LONGEST_STRETCH = 0.8

_ITERATIONS = 3
_SHORTEST_STRETCH = 5  # samples: the trial frequency stays below half the sampling rate


def rate_by_trial_period(
    read: Reader, windows: Windows, first_trial_s: float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """The rate in beats a minute and its confidence, for each window.

    The other trials are spaced from `first_trial_s` over the range of the pulse.
    """
    signal = Thinned.of(read, windows)
    rate_bpm, confidence = np.empty(windows.count), np.empty(windows.count)
    for rows, frames in signal.frames(windows):
        folds = fold(frames, signal.fs)
        centred, _ = centre(frames)
        period_s = _iterate(centred, signal.fs, _strongest_trial(folds, first_trial_s))
        multiple = _whole_cycle(folds, period_s)
        again = multiple > 1
        period_s[again] = _iterate(centred[again], signal.fs, (multiple * period_s)[again])
        repetition = folds.confidence_at(period_s)
        found = repetition >= folds.chance
        rate_bpm[rows] = np.where(found, 60 / period_s, np.nan)
        confidence[rows] = np.where(found, repetition, 0)
    return rate_bpm, confidence


def period_from_trial(frames: FloatArray, stretch: int) -> FloatArray:
    """The period of each row in samples, from a trial period of half of `stretch` samples.

    It is NaN where the coefficients fit no sinusoid.
    """
    size = frames.shape[1]
    kernels = _kernels(stretch, size)
    taps = kernels.shape[1]
    responses = np.fft.rfft(kernels, size)[:, None, :]
    # Only outputs that lie wholly inside the window are kept, so a sinusoid stays one.
    sums = np.fft.irfft(np.fft.rfft(frames) * responses, size)[..., taps - 1 :]
    slow, fast = sums[:2], sums[2:]
    own_slow, own_fast = np.sin(np.pi * np.array([1, 2]) / stretch) ** 2
    # fast (s - own_fast) = slow (s - own_slow), where s is the signal's sin²(ω/2).
    difference = fast - slow
    weight = np.einsum("kij,kij->i", difference, difference)
    pull = np.einsum("kij,kij->i", slow, difference)
    ratio = np.divide(pull, weight, out=np.full(len(frames), np.nan), where=weight > 0)
    squared_sine = own_fast + (own_fast - own_slow) * ratio
    squared_sine[~((squared_sine > 0) & (squared_sine < 1))] = np.nan
    return np.asarray(np.pi / np.arcsin(np.sqrt(squared_sine)))


@lru_cache(maxsize=256)
def _kernels(stretch: int, size: int) -> FloatArray:
    """Filters that give the cosine and sine coefficients at twice the trial period, then at it.

    The closed form assumes one harmonic, so each includes a band-pass around the trial period,
    whose zeros fall on the level and on the other harmonics.
    """
    band_taps = min(2 * stretch, (size - stretch) * 5 // 6)
    band = hann(band_taps) * np.cos(4 * np.pi * _about_middle(band_taps) / stretch)
    kernels = []
    for cycles in (1, 2):
        half_step = np.pi * cycles / stretch
        angle = 2 * half_step * _about_middle(stretch)
        for wave in (np.cos(angle) / np.cos(half_step), np.sin(angle) / np.sin(half_step)):
            kernels.append(np.convolve(band, (-1) ** cycles * wave))
    # The sine coefficients have a larger constant; this gives both ratios an equal say.
    sine_weight = np.tan(2 * np.pi / stretch)
    return np.asarray(np.array(kernels) * np.array([1, sine_weight, 1, sine_weight])[:, None])


def _about_middle(size: int) -> FloatArray:
    return np.arange(size) - (size - 1) / 2


def _strongest_trial(folds: Folds, first_trial_s: float) -> FloatArray:
    """The trial period with the largest mean of a1² + b1² over the stretches of each window."""
    limits = TRIALS_PER_OCTAVE * np.log2(
        np.array([SHORTEST_PERIOD_S, folds.periods_s[-1]]) / first_trial_s
    )
    steps = np.arange(np.ceil(limits[0]), np.floor(limits[1]) + 1)
    trials_s = first_trial_s * 2 ** (steps / TRIALS_PER_OCTAVE)
    response = np.sinc(2 * (np.outer(folds.freqs, trials_s) - 1)) ** 2
    return np.where(folds.usable, trials_s[np.argmax(folds.power @ response, axis=1)], np.nan)


def _iterate(frames: FloatArray, fs: float, trial_s: FloatArray) -> FloatArray:
    """Take each row's result as its next trial, until the stretch stays the same."""
    period = trial_s * fs
    longest = int(LONGEST_STRETCH * frames.shape[1])
    tried = np.zeros(len(frames))
    for _ in range(_ITERATIONS):
        stretches = np.clip(np.rint(2 * period), _SHORTEST_STRETCH, longest)
        pending = np.isfinite(stretches) & (stretches != tried)
        for stretch in np.unique(stretches[pending]):
            rows = pending & (stretches == stretch)
            period[rows] = period_from_trial(frames[rows], int(stretch))
        tried = stretches
    return period / fs


def _whole_cycle(folds: Folds, period_s: FloatArray) -> FloatArray:
    """The smallest multiple of each period that folds its window about as well as any."""
    multiples = np.arange(1.0, HIGHEST_HARMONIC + 1)
    explained = np.array([folds.explained_at(multiple * period_s) for multiple in multiples])
    good = explained >= ABOUT_AS_WELL * explained.max(axis=0)
    return np.asarray(multiples[good.argmax(axis=0)])
