"""Signals that run down the columns are not taken for many signals of a sample or three."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ppgfast as pf

CALLS = {
    "denoise": pf.denoise,
    "remove_baseline": lambda x: pf.remove_baseline(x, 125),
    "scalogram": lambda x: pf.scalogram(x, 125, [2, 4]),
    "synchrosqueeze": lambda x: pf.synchrosqueeze(x, 125, [2, 4]),
    "coherence": lambda x: pf.coherence(x, x**2, 125, [2, 4]).phase,
    "correlate": lambda x: pf.correlate(x, [0, 1, 0]),
    "wavelet_packets": lambda x: pf.wavelet_packets(x, "haar", level=1),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_lone_column_is_one_signal(pulse, name):
    expected = CALLS[name](pulse)
    keeps_shape = name in ("denoise", "remove_baseline")
    assert_array_equal(CALLS[name](pulse[:, None]), expected[:, None] if keeps_shape else expected)


@pytest.mark.parametrize("name", CALLS)
def test_a_few_columns_draw_a_warning_that_names_the_axis(pulse, name):
    with pytest.warns(pf.PpgfastWarning, match=r"\(20, 3\).*last axis") as caught:
        CALLS[name](pulse[:60].reshape(20, 3))
    assert caught[0].filename == __file__


def test_a_template_may_be_a_column_too(pulse):
    column = pulse[:, None]
    assert_array_equal(pf.correlate(column, column[:50]), pf.correlate(pulse, pulse[:50]))
    with pytest.raises(pf.PpgfastError, match=r"Pass x\.T"):
        pf.correlate(np.tile(column, 3), pulse[:50])
