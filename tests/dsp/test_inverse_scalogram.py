import numpy as np
import pytest

import ppgfast as pf
from tests.naive.morlet import error

FS = 125
LENGTH = 5000
FREQS = np.geomspace(0.5, 8, 33)


def tones(*freqs):
    """Cosines that stay pure when they are mirrored at both ends, given whole half periods."""
    return sum(np.cos(2 * np.pi * f * (np.arange(LENGTH) + 0.5) / FS) for f in freqs)


def round_trip(x, freqs, **options):
    return pf.inverse_scalogram(pf.scalogram(x, FS, freqs, **options), FS, freqs, **options)


@pytest.mark.parametrize("omega0", [5, 6, 4 * np.pi])
@pytest.mark.parametrize(
    "freqs",
    [FREQS, FREQS[::-1], np.linspace(0.5, 8, 76), [*FREQS[::3], 8, 8]],
    ids=["log", "falling", "linear", "coarse"],
)
def test_returns_the_band_up_to_its_edges(backend, freqs, omega0):
    for x in (tones(0.5), tones(8), tones(0.6, 1.2, 2.4, 5.5)):
        assert error(round_trip(x, freqs, omega0=omega0), x) < 0.003


def test_a_band_that_reaches_the_highest_frequency(backend):
    x = tones(10, 33, 50)
    assert error(round_trip(x, np.geomspace(10, 50, 20)), x) < 0.003


def test_one_row_returns_its_own_tone(backend):
    assert error(round_trip(tones(2), [2]), tones(2)) < 0.003


def test_what_lies_outside_the_band_is_left_out(backend):
    assert error(round_trip(100 + tones(0.2, 1.5, 20), FREQS), tones(1.5)) < 0.01


def test_rows_set_to_zero_cut_a_band_out(backend):
    coefs = pf.scalogram(tones(1, 6), FS, FREQS)
    coefs[FREQS > 2.8] = 0
    assert error(pf.inverse_scalogram(coefs, FS, FREQS), tones(1)) < 0.01


def test_a_float32_batch(backend):
    x = np.stack([tones(1), tones(2, 3)]).astype(np.float32)
    back = round_trip(x, FREQS)
    assert back.dtype == np.float32
    assert error(back, x) < 0.003


def test_a_gap_stays_local(backend):
    x = tones(3)
    x[100] = np.nan
    back = round_trip(x, np.geomspace(2, 8, 12))
    assert np.isnan(back[100])
    assert error(back[1500:], x[1500:]) < 0.003


def test_holes_between_the_rows_are_reported(backend):
    with pytest.warns(pf.PpgfastWarning, match="holes"):
        back = round_trip(tones(1, 20), [1, 20])
    assert error(back, tones(1, 20)) < 0.01


@pytest.mark.parametrize(
    ("coefs", "kind", "message"),
    [
        (np.ones((33, 10)), TypeError, "output='complex'"),
        (np.ones((10, 33), complex), ValueError, r"shape \(10, 33\).*33 values"),
        (np.ones(33, complex), ValueError, "shape"),
    ],
)
def test_misuse_is_named(coefs, kind, message):
    with pytest.raises(kind, match=message):
        pf.inverse_scalogram(coefs, FS, FREQS)
