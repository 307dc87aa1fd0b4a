import numpy as np
from numpy.testing import assert_allclose

from ppgfast.pulse.beats import Beats
from ppgfast.pulse.rate.beats import rate_from_beats


def test_only_intervals_between_adjacent_good_beats_count():
    onset_s = np.array([0, 1, 2, 2.5, 3, 4, 7, 8])
    end_s = np.array([1, 2, 2.5, 3, 4, 5, 8, 9])
    verdict = np.array([0, 0, 4, 0, 4, 0, 0, 0])
    zeros, error_s = np.zeros(8, int), np.where(verdict, np.nan, 0.002)
    beats = Beats(onset_s, onset_s, end_s, np.full(8, 0.8), verdict, zeros, onset_s, error_s, zeros)
    rate_bpm, confidence = rate_from_beats(beats, np.array([0.0, 1.0]), np.array([8.0, 7.0]))
    assert_allclose(rate_bpm, [60, np.nan])
    assert_allclose(confidence, [0.8 * 2 / 8, 0])
