from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp import banks
from ppgfast.dsp import coherence as module
from tests.naive import morlet as naive

FS = 125
FREQS = [7, 1.5, 45, 3, 15, 30]
TOLERANCE = {np.float64: 1e-9, np.float32: 1e-4}


def related(length):
    x, other = np.random.default_rng(0).standard_normal((2, length))
    return x, 0.5 * np.roll(x, 2) + other


@cache
def direct(length, **options):
    return naive.coherence(*related(length), FS, FREQS, **options)


def error(result, length, hop=1, **options):
    """Of the coherence, and of the phase where there is enough coherence to have one."""
    ratio, cross = (values[:, ::hop] for values in direct(length, **options))
    turned = np.angle(cross * np.exp(-1j * result.phase))
    return np.max([np.abs(result.coherence - ratio), np.abs(turned) * np.sqrt(ratio)])


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("hop", [1, 3, 8, 25, 400])
def test_equals_the_direct_sums(every_isa, hop, dtype):
    x, y = (signal.astype(dtype) for signal in related(2501))
    result = pf.coherence(x, y, FS, FREQS, hop=hop)
    assert result.coherence.dtype == result.phase.dtype == dtype
    assert error(result, 2501, hop) < TOLERANCE[dtype]
    assert_allclose(result.time_s, np.arange(0, 2501, hop) / FS)


@pytest.mark.parametrize(
    ("length", "options"),
    [(60, {}), (900, {"smoothing": 1}), (900, {"omega0": 3.0, "smoothing": 4.5})],
)
def test_short_signals_and_other_windows(backend, length, options):
    result = pf.coherence(*related(length), FS, FREQS, **options)
    assert error(result, length, **options) < 1e-6


@pytest.mark.parametrize("hop", [1, 25])
def test_blocks_join_up(monkeypatch, hop):
    monkeypatch.setattr(banks, "_BLOCK_VALUES", 100)
    monkeypatch.setattr(banks, "_BLOCK_PER_MARGIN", 0.3)
    monkeypatch.setattr(module, "_cached_grids", module.plan_grids)
    assert error(pf.coherence(*related(2501), FS, FREQS, hop=hop), 2501, hop) < 1e-9


def test_a_delay_is_a_phase_and_unrelated_noise_is_incoherent():
    x, other = np.random.default_rng(1).standard_normal((2, 60_000))
    delayed = pf.coherence(x, np.roll(x, 3), FS, [2, 4], hop=FS)
    assert delayed.coherence[:, 10:-10].min() > 0.98
    assert_allclose(delayed.phase.mean(axis=1), 2 * np.pi * np.array([2, 4]) * 3 / FS, rtol=0.03)
    assert pf.coherence(x, other, FS, [10, 20]).coherence.mean() == pytest.approx(0.3, abs=0.04)


def test_batches_threads_and_units_change_nothing(backend):
    x, y = (signal.astype(np.float32) for signal in related(70_000))
    with pf.config(threads=1):
        alone = pf.coherence(x, y, FS, FREQS)
    with pf.config(threads=3):
        both = pf.coherence([x, x * 2.0**-90], [y, y * 2.0**90], FS, FREQS)
    assert_array_equal(both.coherence, [alone.coherence] * 2)
    assert_array_equal(both.phase, [alone.phase] * 2)


@pytest.mark.parametrize("hop", [1, 7])
def test_a_gap_spoils_what_is_within_reach_and_no_more(backend, hop):
    x, y = related(6000)
    whole = pf.coherence(x, y, FS, FREQS, hop=hop)
    y[3000:3010] = np.nan
    broken = pf.coherence(x, y, FS, FREQS, hop=hop)
    reach = 7 * 3 * 6 * FS / (2 * np.pi * np.array(FREQS))
    spoiled = np.abs(np.arange(0, 6000, hop) - 3004.5) - 4.5 <= reach[:, np.newaxis]
    assert_allclose(broken.coherence, np.where(spoiled, np.nan, whole.coherence), atol=1e-7)
    assert_array_equal(np.isnan(broken.phase), spoiled)


def test_flat_stretches_are_not_coherent():
    x, y = related(6000)
    x[2000:4000], y[2000:4000] = 5, 9
    result = pf.coherence(x, y, FS, [3, 7])
    assert np.isnan(result.coherence[:, 2200:3800]).all()
    assert np.isfinite(result.coherence[:, :2000]).all()
    assert np.isnan(pf.coherence(np.ones(99), y[:99], FS, [3, 7]).coherence).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones(99)}, "one length"),
        ({"smoothing": 0.5}, "smoothing=0.5"),
        ({"freqs": [80]}, "nothing above"),
        ({"freqs": [1e-9]}, "Raise them"),
        ({"hop": 0}, "hop=0"),
        ({"x": np.zeros(10**7), "y": np.zeros(10**7), "freqs": np.ones(10**5)}, "hop"),
    ],
)
def test_misuse_is_named(change, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.coherence(**{"x": np.ones(50), "y": np.ones(50), "fs": FS, "freqs": [3], **change})
