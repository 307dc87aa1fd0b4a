import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf


@pytest.fixture
def signals(pulse):
    noise = np.random.default_rng(1).normal(0, 0.1, pulse.size)
    return pulse, pulse + noise / 4, pulse + noise


def test_a_square_wave_scores_its_closed_forms():
    reference = np.tile([5.0, 9.0], 50)  # power 4 about the mean, peak 4
    scores = pf.denoising_metrics(reference, reference + 0.2, noisy=reference - 2)
    expected = {
        "snr_db": 20,
        "snr_gain_db": 20,
        "mse": 0.04,
        "nmse": 0.01,
        "rmse": 0.2,
        "psnr_db": 20 * math.log10(20),
        "prd_pct": 10,
    }
    assert scores == pytest.approx(expected)
    assert all(type(value) is float for value in scores.values())


def test_an_offset_changes_nothing_and_a_gain_only_the_absolute_errors(signals):
    def scores(change):
        reference, estimate, noisy = map(change, signals)
        return pf.denoising_metrics(reference, estimate, noisy=noisy)

    plain = scores(lambda x: x)
    assert scores(lambda x: x + 1e6) == pytest.approx(plain)
    scaled = {**plain, "mse": plain["mse"] * 1e-18, "rmse": plain["rmse"] * 1e-9}
    assert scores(lambda x: x * 1e-9) == pytest.approx(scaled, abs=0, rel=1e-9)


def test_a_gap_in_any_array_is_left_out_of_all(signals):
    reference, estimate, noisy = (signal.copy() for signal in signals)
    expected = pf.denoising_metrics(reference[30:], estimate[30:], noisy=noisy[30:])
    reference[:10] = estimate[10:20] = noisy[20:30] = np.nan
    assert pf.denoising_metrics(reference, estimate, noisy=noisy) == pytest.approx(expected)


def test_each_row_is_scored_by_itself(signals):
    reference, estimate, _ = (signal.reshape(2, 2, -1) for signal in signals)
    errors = np.mean((reference - estimate) ** 2, axis=-1)
    assert_allclose(pf.denoising_metrics(reference, estimate)["nmse"], errors / reference.var(-1))


def test_unsigned_counts_do_not_wrap_round():
    assert pf.denoising_metrics(np.uint8([0, 200]), np.uint8([20, 180]))["rmse"] == 20


def test_the_limits_are_defined(pulse):
    exact = pf.denoising_metrics(pulse, pulse)
    assert (exact["snr_db"], exact["prd_pct"]) == (math.inf, 0)
    assert math.isnan(exact["snr_gain_db"])
    assert pf.denoising_metrics([1, 1], [1, 2])["snr_db"] == -math.inf
    assert np.isnan(list(pf.denoising_metrics([np.nan] * 3, [1, 2, 3]).values())).all()


def test_shapes_that_would_be_misread_are_refused(pulse):
    with pytest.raises(pf.PpgfastError, match=r"estimate has shape \(4095,\).*\(4096,\)"):
        pf.denoising_metrics(pulse, pulse[1:])
    with pytest.raises(pf.PpgfastError, match="transposed"):
        pf.denoising_metrics(pulse[:, None], pulse[:, None])
