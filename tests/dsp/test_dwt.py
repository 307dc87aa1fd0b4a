from itertools import product

import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast._engine import engine
from ppgfast._engine.selection import available_isas
from tests.naive.wavelets import relative_error

MODES = pywt.Modes.modes
WAVELETS = pywt.wavelist(kind="discrete")
TOLERANCE = {np.float64: 1e-12, np.float32: 1e-5}
SETTINGS = [{"backend": "cpp", "isa": isa} for isa in available_isas()] + [{"backend": "numba"}]

surplus_levels_allowed = pytest.mark.filterwarnings("ignore:.*too high")


def noise(*shape, dtype=np.float64):
    return np.random.default_rng(sum(shape)).standard_normal(shape).astype(dtype)


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("mode", MODES)
def test_every_wavelet_and_short_length_equals_pywavelets(mode, dtype):
    signals = [noise(n, dtype=dtype) for n in range(2 if "reflect" in mode else 1, 71)]
    for name in WAVELETS:
        wavelet = pywt.Wavelet(name)
        pairs = [pywt.dwt(x.astype(float), wavelet, mode) for x in signals]
        given_pairs = [[band.astype(dtype) for band in pair] for pair in pairs]
        rebuilt = [
            pywt.idwt(a.astype(float), d.astype(float), wavelet, mode) for a, d in given_pairs
        ]
        for setting in SETTINGS:
            with pf.config(**setting):
                forward = [pf.dwt(x, name, mode) for x in signals]
                inverse = [[pf.idwt(*pair, name, mode)] for pair in given_pairs]
            assert worst_error(forward, pairs) < TOLERANCE[dtype], (name, setting)
            error = worst_error(inverse, [[y] for y in rebuilt])
            assert error < TOLERANCE[dtype], (name, setting)


def worst_error(actual, expected):
    """The largest error of any case, over the largest value of that case."""

    def peaks(cases, values=None):
        starts = np.cumsum([0] + [len(case) * case[0].size for case in cases[:-1]])
        return np.maximum.reduceat(np.abs(flat(cases) if values is None else values), starts)

    def flat(cases):
        return np.concatenate([band for case in cases for band in case])

    errors = peaks(expected, flat(actual) - flat(expected))
    return (errors / peaks(expected)).max()


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_every_wavelet_on_a_long_odd_signal(every_isa, dtype):
    x = noise(4099, dtype=dtype)
    for index, name in enumerate(WAVELETS):
        mode = MODES[index % len(MODES)]
        expected = pywt.wavedec(x.astype(float), name, mode, 3)
        bands = pf.wavedec(x, name, mode, 3)
        assert {band.dtype for band in bands} == {np.dtype(dtype)}
        assert relative_error(bands, expected) < TOLERANCE[dtype], name
        rebuilt = pywt.waverec([band.astype(float) for band in bands], name, mode)
        assert relative_error(pf.waverec(bands, name, mode), rebuilt) < TOLERANCE[dtype], name


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("wavelet", ["haar", "db4", "db9", "bior2.4"])
def test_tiles_and_passes_of_a_long_signal_join_up(backend, wavelet, mode):
    x = noise(600_001)
    expected = pywt.wavedec(x, wavelet, mode, 12)
    assert relative_error(pf.wavedec(x, wavelet, mode, 12), expected) < 1e-12
    rebuilt = pywt.waverec(expected, wavelet, mode)
    # Modes that extrapolate leave huge coefficients at the ends, which cancel in both inverses.
    largest = np.abs(expected[0]).max() if mode in ("smooth", "antireflect") else np.abs(x).max()
    assert np.abs(pf.waverec(expected, wavelet, mode) - rebuilt).max() < 1e-12 * largest


@given(
    length=st.builds(lambda k, d: 4096 * k + d, st.integers(1, 80), st.integers(-9, 9)),
    step=st.sampled_from([1, 2, -1]),
    dtype=st.sampled_from(list(TOLERANCE)),
    wavelet=st.sampled_from(["db1", "db2", "db4", "db7", "db20", "sym5"]),
    mode=st.sampled_from(MODES),
    level=st.integers(1, 6),
    threads=st.integers(2, 5),
    setting=st.sampled_from(SETTINGS),
)
def test_any_length_stride_type_and_thread_count(
    length, step, dtype, wavelet, mode, level, threads, setting
):
    x = noise(length * abs(step), dtype=dtype)[::step]
    with pf.config(**setting, threads=1):
        serial = pf.wavedec(x, wavelet, mode, level)
        rebuilt = pf.waverec(serial, wavelet, mode)
    assert (
        relative_error(serial, pywt.wavedec(x.astype(float), wavelet, mode, level))
        < TOLERANCE[dtype]
    )
    with pf.config(**setting, threads=threads):
        assert relative_error(pf.wavedec(x, wavelet, mode, level), serial) == 0
        assert_array_equal(pf.waverec(serial, wavelet, mode), rebuilt)


def outcome(call, *arguments):
    """The types and bytes of a result, or the type of the error."""
    try:
        result = call(*arguments)
    except (pf.PpgfastError, pf.PpgfastWarning) as error:
        return type(error)
    return [(a.dtype, a.tobytes()) for a in (result if isinstance(result, list) else [result])]


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("mode", ["symmetric", "periodization", "reflect", "zero"])
def test_the_unchecked_path_equals_the_checked_one(backend, mode, dtype):
    # Only axis=-1 may skip the checks. On one signal, axis=0 means the same and is checked.
    for wavelet, length in product(["haar", "db4", "sym5"], [1, 2, 13, 14, 37, 64, 301]):
        x = noise(length, dtype=dtype)
        for level in (None, -1, 0, 1, 2, 5, 65, 2**70, True, 2.0, np.int64(2)):
            quick, checked = (outcome(pf.wavedec, x, wavelet, mode, level, a) for a in (-1, 0))
            assert quick == checked, (wavelet, length, level)
        bands = pf.wavedec(x, wavelet, mode)
        changes = [lambda b: b, lambda b: b[:-1], lambda b: np.tile(b, 2)[: b.size + 1]]
        changes += [lambda b: None, lambda b: b[::-1], lambda b: b.astype(">f8"), list]
        for index, change in product(range(len(bands)), changes):
            given = [*bands[:index], change(bands[index]), *bands[index + 1 :]]
            quick, checked = (outcome(pf.waverec, given, wavelet, mode, a) for a in (-1, 0))
            assert quick == checked, (wavelet, length, index)


def test_plain_arguments_take_the_unchecked_path(backend):
    kernels = engine().wavelet
    db4, bands = kernels.daubechies(4), pywt.wavedec(noise(301), "db4", "zero", 3)
    rebuilt = pywt.waverec(bands, "db4", "zero")
    assert relative_error(kernels.try_waverec(db4, bands, 0), rebuilt) < 1e-12
    if backend == "cpp":
        assert relative_error(kernels.try_wavedec(db4, noise(301), 3, 0), bands) < 1e-12


@surplus_levels_allowed
@pytest.mark.parametrize("mode", ["symmetric", "periodization", "periodic", "zero"])
def test_more_levels_than_the_signal_can_use(backend, mode):
    for length in (1, 2, 5, 33):
        x = noise(length)
        expected = pywt.wavedec(x, "db3", mode, 9)
        assert relative_error(pf.wavedec(x, "db3", mode, 9), expected) < 1e-12
        rebuilt = pywt.waverec(expected, "db3", mode)
        assert relative_error(pf.waverec(expected, "db3", mode), rebuilt) < 1e-12


@pytest.mark.parametrize("axis", [0, 1, 2, -2])
def test_any_axis(backend, axis):
    x = noise(21, 34, 30)
    expected = pywt.wavedec(x, "db2", axis=axis)
    assert relative_error(pf.wavedec(x, "db2", axis=axis), expected) < 1e-12
    rebuilt = pywt.waverec(expected, "db2", axis=axis)
    out = np.empty_like(rebuilt)
    assert pf.waverec(expected, "db2", axis=axis, out=out) is out
    assert relative_error(out, rebuilt) < 1e-12


def test_a_large_batch_is_spread_over_threads_without_changing_a_bit(backend):
    x = noise(3000, 250)
    with pf.config(threads=3):
        bands = pf.wavedec(x, "db4", level=3)
    with pf.config(threads=1):
        assert relative_error(pf.wavedec(x, "db4", level=3), bands) == 0
    assert relative_error(bands, pywt.wavedec(x, "db4", level=3)) < 1e-12


@pytest.mark.parametrize("taps", [2, 5, 8])
@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
def test_custom_filter_banks(backend, taps, mode):
    custom = pywt.Wavelet("custom", filter_bank=noise(4, taps).tolist())
    bands = pywt.wavedec(noise(201), custom, mode, 2)
    assert relative_error(pf.wavedec(noise(201), custom, mode, 2), bands) < 1e-12
    assert (
        relative_error(pf.dwt(noise(9), noise(4, taps), mode), pywt.dwt(noise(9), custom, mode))
        < 1e-12
    )
    assert (
        relative_error(pf.waverec(bands, custom, mode), pywt.waverec(bands, custom, mode)) < 1e-12
    )


def test_wavelet_objects_and_mode_constants(pulse):
    for mode in MODES:
        bands = pf.dwt(pulse, pywt.Wavelet("db5"), getattr(pywt.Modes, mode))
        assert relative_error(bands, pf.dwt(pulse, "db5", mode)) == 0


@pytest.mark.parametrize("short", ["zpd", "cpd", "sym", "ppd", "sp1", "per"])
def test_the_short_names_of_the_modes(short):
    with pytest.warns(DeprecationWarning, match=short):
        expected = pywt.dwt(noise(21), "db3", short)
    assert relative_error(pf.dwt(noise(21), "db3", short), expected) < 1e-12


def test_a_float32_round_trip_keeps_the_digits_that_pywavelets_keeps(every_isa):
    x = noise(20_000, dtype=np.float32)
    for order in range(1, 39):
        name = f"db{order}"
        ours, theirs = (m.waverec(m.wavedec(x, name, level=4), name) - x for m in (pf, pywt))
        assert np.std(ours) < 1.4 * np.std(theirs), name


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_equal_samples_have_a_haar_detail_of_exactly_zero(every_isa, dtype):
    assert not pf.dwt(noise(500, dtype=dtype).repeat(2), "haar")[1].any()


def test_complex_signals(backend):
    x = noise(101) + 1j * noise(102)[1:]
    bands = pywt.wavedec(x, "db3")
    assert relative_error(pf.wavedec(x, "db3"), bands) < 1e-12
    assert relative_error(pf.waverec(bands, "db3"), pywt.waverec(bands, "db3")) < 1e-12
    assert pf.dwt(x.astype(np.complex64), "db3")[0].dtype == np.complex64


@pytest.mark.parametrize("missing", [0, 1, 2, 3])
def test_a_missing_band_counts_as_zeros(missing):
    bands = pywt.wavedec(noise(128), "haar", level=3)
    bands[missing] = None
    assert relative_error(pf.waverec(bands, "haar"), pywt.waverec(bands, "haar")) < 1e-12


def test_missing_bands_of_any_length_give_the_approximation():
    bands = pywt.wavedec(noise(1000), "db4", level=4)
    missing = [bands[0], None, None, None, None]
    assert relative_error(pf.waverec(missing, "db4"), pywt.waverec(missing, "db4")) < 1e-12
    zeroed = pywt.waverec([bands[0], bands[1], 0 * bands[2], 0 * bands[3], bands[4]], "db4")
    assert relative_error(pf.waverec([*bands[:2], None, None, bands[4]], "db4"), zeroed) < 1e-12


def test_mixed_types_rebuild_in_float64():
    approx, detail = pywt.dwt(noise(40), "db2")
    result = pf.idwt(approx.astype(np.float32), detail, "db2")
    assert result.dtype == np.float64
    assert_allclose(result, noise(40), atol=1e-6)


def test_a_gap_spreads_exactly_as_far_as_the_filters(every_isa, pulse):
    pulse[1000:1003] = np.nan
    for wavelet in ("db6", "sym6"):
        for ours, theirs in zip(
            pf.wavedec(pulse, wavelet), pywt.wavedec(pulse, wavelet), strict=True
        ):
            assert_allclose(ours, theirs, atol=1e-10)


def test_every_kind_of_array_gives_the_same(backend, tmp_path):
    counts = (noise(300) * 100 + 30000).astype(np.int32)
    expected = pywt.wavedec(counts.astype(float), "db4")
    np.save(tmp_path / "x.npy", counts.astype(float))
    unaligned = np.zeros(8 * 300 + 1, np.uint8)[1:].view(np.float64)
    unaligned[:] = counts
    for form in (
        counts,
        counts.astype(np.uint16),
        counts.tolist(),
        pd.Series(counts, dtype="Int64"),
        counts.astype(">f8"),
        counts[::-1].astype(float)[::-1],
        np.ma.masked_array(counts),
        np.load(tmp_path / "x.npy", mmap_mode="r"),
        unaligned,
    ):
        assert relative_error(pf.wavedec(form, "db4"), expected) < 1e-12
        assert_array_equal(form, counts)


def test_masked_samples_are_gaps():
    approx, _ = pf.dwt(np.ma.masked_array([1, 1, 5, 5], [0, 0, 1, 0]), "haar")
    assert_allclose(approx, [np.sqrt(2), np.nan])


def test_level_zero_gives_a_copy(pulse):
    (band,) = pf.wavedec(pulse, "db4", level=0)
    assert_array_equal(band, pulse)
    assert not np.shares_memory(band, pulse)
    assert_array_equal(pf.waverec([band], "db4"), pulse)


def test_the_largest_level_is_that_of_pywavelets():
    for length in [*range(300), 2**20 * 7 - 1, 2**20 * 7]:
        for wavelet in (2, 3, 8, "db4", "coif3", pywt.Wavelet("sym5")):
            assert pf.dwt_max_level(length, wavelet) == pywt.dwt_max_level(length, wavelet)


def test_a_surplus_level_warns():
    with pytest.warns(pf.PpgfastWarning, match="largest useful level for 30 samples is 2"):
        pf.wavedec(noise(30), "db4", level=3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.dwt([], "db4"), "data is empty"),
        (lambda: pf.dwt(3.0, "db4"), "one number"),
        (lambda: pf.dwt(["a", "b"], "db4"), "Pass real numbers"),
        (lambda: pf.dwt([[1, 2], [3]], "db4"), "equal length"),
        (lambda: pf.dwt([1, 2], "db44"), "nearest valid names are 'db4'"),
        (lambda: pf.dwt([1, 2], "morl"), "wavelet='morl'"),
        (lambda: pf.dwt([1, 2], 4), "not a discrete wavelet"),
        (lambda: pf.dwt([1, 2], "db4", "symetric"), "Did you mean 'symmetric'"),
        (lambda: pf.dwt([1, 2], "db4", axis=1), "axis=1"),
        (lambda: pf.dwt([1], "db4", "reflect"), "needs 2 values"),
        (lambda: pf.wavedec([1, 2], "db4", level=-1), "level=-1"),
        (lambda: pf.wavedec([1, 2], "db4", level=1.5), "whole number"),
        (lambda: pf.wavedec([1, 2], "db4", level=10**30), "limit of 64"),
        (lambda: pf.idwt(None, None, "db4"), "both None"),
        (lambda: pf.idwt(np.ones(9), np.ones(8), "db4"), r"shape \(8,\)"),
        (lambda: pf.idwt([1], [1], "db4"), r"\(4,\) is needed"),
        (lambda: pf.waverec([], "db4"), "list of bands"),
        (lambda: pf.idwt([1], [1], "haar", out=np.empty(3)), r"out has shape \(3,\)"),
        (lambda: pf.dwt_max_level(10, 1), "filter_len=1"),
        (lambda: pf.dwt(np.broadcast_to(1.0, 2**42), "db4"), "GB"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(pf.PpgfastError, match=message):
        call()
