import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from tests.naive import correlation as naive

TOLERANCE = {np.float64: 1e-9, np.float32: 1e-3}
both_types = pytest.mark.parametrize("dtype", list(TOLERANCE))
# The first is summed directly by the compiled core, and the others go through the FFT.
some_widths = pytest.mark.parametrize("width", [12, 128, 700])


@lru_cache(maxsize=256)
def two_pass(x, dtype, template):
    """The reference for arrays given as bytes, computed once for all instruction sets."""
    return naive.correlate(np.frombuffer(x, dtype), np.frombuffer(template))


def check(x, template):
    """Compare every window with the two-pass r, NaN for NaN."""
    r = pf.correlate(x, template)
    assert r.dtype == x.dtype
    expected = two_pass(x.tobytes(), x.dtype, template.astype(float).tobytes())
    assert_allclose(r, expected, rtol=0, atol=TOLERANCE[x.dtype.type])
    assert not (np.abs(r) > 1).any()
    return r


def test_the_naive_reference_is_numpys_coefficient(pulse):
    template = pulse[40:90]
    expected = [np.corrcoef(pulse[i : i + 50], template)[0, 1] for i in range(100)]
    assert_allclose(naive.correlate(pulse[:149], template), expected, atol=1e-14)


@both_types
@pytest.mark.parametrize("offset", [0, 1e6])
def test_r_is_the_two_pass_value(every_isa, pulse, dtype, offset):
    x = (pulse * 30 + offset).astype(dtype)
    for width in [2, 3, 16, 17, 31, 32, 33, 64, 128, 255, 1000, 4095, 4096]:
        check(x, pulse[-width:] + offset)


@both_types
def test_every_length_across_the_borders_of_vectors_and_blocks(every_isa, pulse, dtype):
    x = pulse.astype(dtype)
    for width in [5, 50]:
        template = pulse[:width]
        expected = naive.correlate(x, template)
        for windows in [*range(1, 140), *range(140, 4000, 37), *range(920, 935), 1950, 1951]:
            r = pf.correlate(x[: windows + width - 1], template)
            assert np.abs(r - expected[:windows]).max() < TOLERANCE[dtype]


@settings(max_examples=40)
@given(
    width=st.integers(2, 300),
    extra=st.integers(0, 5000),
    stride=st.sampled_from([1, 2, -1]),
    dtype=st.sampled_from(list(TOLERANCE)),
    threads=st.integers(1, 3),
    seed=st.integers(0, 2**32),
)
def test_any_mix_of_damage(every_isa, width, extra, stride, dtype, threads, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((width + extra) * abs(stride)).cumsum()
    for kind in rng.integers(0, 4, size=rng.integers(0, 8)):
        start = rng.integers(x.size)
        stretch = x[start : start + int(2 ** rng.uniform(0, 11))]
        size = 10.0 ** rng.integers(-4, 5)
        gap = rng.choice([np.nan, np.inf, -np.inf])
        stretch[:] = [stretch * size, stretch + size, size, gap][kind]
    with pf.config(threads=threads):
        check(x.astype(dtype)[::stride], rng.standard_normal(width))


@both_types
@some_widths
@pytest.mark.parametrize("height", [1e3, 1e6, 1e12, 1e30])
def test_a_spike_or_a_step_costs_no_window_its_digits(every_isa, pulse, dtype, width, height):
    x = pulse.copy()
    x[[0, 1500]] = height
    x[3000:] += height
    check(x.astype(dtype), pulse[500 : 500 + width])


@both_types
@some_widths
def test_a_nearly_flat_stretch_beside_a_loud_one(every_isa, pulse, dtype, width):
    x = pulse.astype(dtype)
    x[1000:2000] = 3 + np.spacing(dtype(3)) * (pulse[:1000] > 0.9)
    x[2500:3500] *= 1e-25
    check(x, pulse[500 : 500 + width])


@both_types
@pytest.mark.parametrize("width", [64, 691])
@pytest.mark.parametrize("tread", [1, 150])
def test_ramps_and_stairs_whose_roundings_do_not_cancel(every_isa, dtype, width, tread):
    x = (np.arange(6000) // tread * 0.1).astype(dtype)
    check(x, x[100 : 100 + width])


@both_types
@some_widths
def test_a_signal_that_decays_through_the_whole_range(every_isa, pulse, dtype, width):
    decades = np.finfo(dtype).maxexp // 4
    check((pulse * np.logspace(decades, -decades, pulse.size)).astype(dtype), pulse[:width])


@some_widths
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [(np.float32, s) for s in (1e-30, 1e30, 3e38)] + [(np.float64, s) for s in (1e-290, 1.7e308)],
)
def test_extreme_scales(every_isa, pulse, dtype, scale, width):
    x = ((pulse - 0.5) * 1.5 * scale).astype(dtype)
    check(x, x[500 : 500 + width])


def test_float32_raw_counts_are_close_to_the_float64_value(every_isa, pulse):
    counts = np.round(130_000 + 300 * pulse)
    r = check(counts.astype(np.float32), counts[500:628].astype(np.float32))
    assert r[500] == pytest.approx(1, abs=1e-5)


@both_types
@some_widths
def test_a_constant_window_is_exactly_zero(every_isa, pulse, dtype, width):
    x = pulse.astype(dtype)
    x[1000:2000] = 0.1
    x[3000 : 3000 + width] = -1e9
    r = check(x, pulse[:width])
    assert_array_equal(np.flatnonzero(r == 0), [*range(1000, 2001 - width), 3000])
    for level in [0, 0.3, 1e30]:
        assert not pf.correlate(np.full(3000, level, dtype), pulse[:width]).any()


@both_types
@some_widths
@pytest.mark.parametrize("gap", [np.nan, np.inf, -np.inf])
def test_only_windows_that_hold_a_gap_are_nan(every_isa, pulse, dtype, width, gap):
    x = pulse.astype(dtype)
    x[[0, 1000, 1001 + width, -1]] = gap
    x[2500:3300] = gap
    assert np.isfinite(check(x, pulse[:width])[1001])


@both_types
@some_widths
def test_a_batch_with_a_bank_equals_the_single_calls(every_isa, pulse, dtype, width):
    batch = np.stack([np.roll(pulse, 37 * i)[:2500] for i in range(6)]).astype(dtype)
    batch[1, 900], batch[2, 100], batch[4, 1000:2000] = np.nan, 1e9, 0
    bank = pulse[: 3 * width].reshape(3, width)
    r = pf.correlate(batch.reshape(2, 3, -1), bank)
    assert r.shape == (2, 3, 3, 2501 - width)
    for x, rows in zip(batch, r.reshape(6, 3, -1), strict=True):
        assert_array_equal(rows, pf.correlate(x, bank))
        for template, row in zip(bank, rows, strict=True):
            assert_allclose(row, naive.correlate(x, template), rtol=0, atol=TOLERANCE[dtype])


@both_types
@pytest.mark.parametrize("shape", [(300_001,), (1500, 200)])
def test_the_thread_count_changes_no_bit(backend, dtype, shape):
    x = np.random.default_rng(1).standard_normal(shape).astype(dtype)
    x.flat[::70_001] = 1e9
    template = x.ravel()[10:138]
    with pf.config(threads=1):
        serial = pf.correlate(x, template)
    for threads in [2, 5]:
        with pf.config(threads=threads):
            assert_array_equal(pf.correlate(x, template), serial)
    tail = naive.correlate(x.ravel()[-200:], template)
    assert_allclose(serial.ravel()[-73:], tail, rtol=0, atol=TOLERANCE[dtype])


def test_calls_from_a_thread_pool_get_the_serial_result(backend, pulse):
    def search(width):
        with pf.config(backend=backend):
            return pf.correlate(pulse, pulse[:width])

    widths = range(10, 2000, 50)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(search, widths))
    for width, r in zip(widths, results, strict=True):
        assert_array_equal(r, search(width))


def test_no_array_but_the_result_grows_with_the_signal(backend):
    x = np.sin(np.arange(2_000_000) / 20)
    with pf.config(threads=1):
        pf.correlate(x[:1000], x[:128])
        tracemalloc.start()
        r = pf.correlate(x, x[:128])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 1.15 * r.nbytes


def test_every_kind_of_array_is_read_alike(backend, pulse, tmp_path):
    counts = np.round(1000 * pulse + 500)
    template = counts[500:600].copy()
    expected = pf.correlate(counts, template)
    np.save(tmp_path / "x.npy", counts)
    for x in [
        counts.tolist(),
        pd.Series(counts),
        counts.astype(np.uint16),
        counts.astype(">f8"),
        counts[::-1].copy()[::-1],
        np.load(tmp_path / "x.npy", mmap_mode="r"),
    ]:
        assert_array_equal(pf.correlate(x, x[500:600]), expected, strict=True)
    assert_array_equal(counts[500:600], template)
    assert counts.flags.writeable
    masked = np.ma.masked_array(counts, np.arange(counts.size) == 200)
    assert_array_equal(np.flatnonzero(np.isnan(pf.correlate(masked, template))), range(101, 201))


def test_out_is_filled_and_returned(backend, pulse):
    room = np.full(4096, 7.0)
    out = room[1:-98]
    assert pf.correlate(pulse, pulse[:100], out=out) is out
    assert_array_equal(out, pf.correlate(pulse, pulse[:100]))
    assert room[0] == 7
    assert (room[-98:] == 7).all()
    with pytest.raises(ValueError, match="overlaps"):
        pf.correlate(room, pulse[:100], out=out)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ([0.1] * 7, r"template is constant \(every sample is 0.1\)"),
        ([[1, 2, 3], [4, 4, 4]], r"template\[1\] is constant"),
        ([1, np.nan, 3], "template holds nan at sample 1"),
        ([[1, 2], [3, np.inf]], r"template\[1\] holds inf at sample 1"),
        ([1], "at least 2 samples"),
        ([], "template is empty"),
        (np.arange(11), "template has 11 samples.*only 10"),
        (np.ones((2, 2, 2)), r"template has shape \(2, 2, 2\)"),
    ],
)
def test_a_useless_template_is_named(backend, template, message):
    with pytest.raises(ValueError, match=message) as caught:
        pf.correlate(np.arange(10), template)
    assert isinstance(caught.value, pf.PpgfastError)


def test_a_result_too_large_for_memory_is_refused():
    with pytest.raises(MemoryError, match="in blocks"):
        pf.correlate(np.zeros(4_000_000), np.zeros((1_000_000, 2)))


@both_types
@pytest.mark.parametrize("width", [16, 40, 128])
def test_a_real_recording_with_gaps(backend, recordings, dtype, width):
    signals = [np.load(path)["ppg"] for path in sorted(recordings.glob("mimic_perform/*.npz"))]
    broken = [x for x in signals if np.isnan(x).any()]
    assert broken, f"{recordings} has no record with a gap"
    for x in broken[:4]:
        start = max(np.isnan(x).argmax() - 10_000, 0)
        check(x[start : start + 30_000].astype(dtype), np.hanning(width + 9)[:width])
