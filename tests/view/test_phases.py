import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast import view

FS = 50
ANGLE = 2 * np.pi * 2 * np.arange(6000) / FS


def test_the_phase_is_drawn_only_where_the_signals_cohere():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, ANGLE.size))
    result = pf.coherence(np.cos(ANGLE) + noise[0], np.cos(ANGLE - 1) + noise[1], FS, [9, 2])
    ratio, degrees = (trace for trace in view.coherence_figure(result).data if "z" in trace)
    assert list(ratio.y) == [2, 9]
    assert ratio.z.shape == (2, 1200)
    assert_allclose(degrees.z[0, 50:-50], np.degrees(1), atol=3)
    assert np.isnan(degrees.z[1]).mean() > 0.8


def test_a_tone_is_one_bright_row():
    freqs = np.geomspace(1, 4, 21)
    squeezed = pf.synchrosqueeze(3 * np.cos(ANGLE), FS, freqs, hop=10)
    (image,) = view.synchrosqueeze_figure(squeezed, FS, freqs, hop=10).data
    assert_allclose(image.z[:, 300], 3 * (np.arange(21) == 10), atol=1e-4)


def test_other_results_are_refused():
    with pytest.raises(pf.PpgfastError, match="what coherence returns"):
        view.coherence_figure(np.ones((3, 3)))
    with pytest.raises(pf.PpgfastError, match="one pair"):
        view.coherence_figure(pf.coherence([ANGLE] * 2, [ANGLE] * 2, FS, [2], hop=50))
