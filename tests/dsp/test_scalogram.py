import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from tests.naive import morlet as naive
from tests.naive.morlet import error

FS = 125
FREQS = [8, 0.7, 50, 1.2, 2.5, 21]
TOLERANCE = {np.float64: 1e-8, np.float32: 1e-4}
FORMS = {"complex": np.asarray, "magnitude": np.abs, "power": lambda w: np.abs(w) ** 2}
# Between them these reach the full-rate, decimated, direct and pooled routes.
ROUTES = [(1, None), (3, None), (8, None), (125, None), (50, "mean")]


def noise(*shape):
    return np.random.default_rng(2).standard_normal(shape)


def reduced(values, hop, pool):
    return naive.pooled(values, hop) if pool else values[:, ::hop]


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("omega0", [1, 6, 4 * np.pi])
def test_equals_the_direct_sum(every_isa, pulse, omega0, dtype):
    x = pulse.astype(dtype)
    expected = naive.scalogram(x, FS, FREQS, omega0)
    for output, form in FORMS.items():
        for hop in (1, 100):
            result = pf.scalogram(x, FS, FREQS, omega0=omega0, output=output, hop=hop)
            assert result.real.dtype == dtype
            assert error(result, form(expected[:, ::hop])) < TOLERANCE[dtype]


@settings(max_examples=40)
@given(
    length=st.integers(1, 70) | st.integers(71, 12_000),
    freqs=st.lists(st.floats(1.5, 50), min_size=1, max_size=6),
    hop=st.integers(1, 9) | st.sampled_from([16, 24, 64, 125, 1000, 5001, 10**30]),
    form=st.sampled_from(
        [(name, None) for name in FORMS] + [("power", "mean"), ("magnitude", "mean")]
    ),
    stride=st.sampled_from([1, 2, -1]),
    dtype=st.sampled_from(list(TOLERANCE)),
)
def test_any_length_hop_and_form(every_isa, length, freqs, hop, form, stride, dtype):
    output, pool = form
    x = noise(2 * length).astype(dtype)[::stride][:length]
    result = pf.scalogram(x, FS, freqs, output=output, hop=hop, pool=pool)
    expected = reduced(FORMS[output](naive.scalogram(x, FS, freqs)), min(hop, length), pool)
    assert result.shape == expected.shape
    # A few samples hold next to nothing at most frequencies, so the scale is the input's.
    assert_allclose(result, expected, rtol=0, atol=TOLERANCE[dtype] / 10 * np.abs(x).max())


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("length", [1, 2, 17, 250, 1024, 1025])
def test_wavelets_far_longer_than_the_signal(every_isa, length, dtype):
    x, freqs = noise(length).astype(dtype) + 3, np.geomspace(0.2, 30, 12)
    expected = naive.scalogram(x, FS, freqs)
    for hop in (1, 3):
        result = pf.scalogram(x, FS, freqs, hop=hop)
        assert_allclose(result, expected[:, ::hop], rtol=0, atol=TOLERANCE[dtype])
    batch = np.stack([x, x])
    batch[0, -1] = np.inf
    damaged, whole = pf.scalogram(batch, FS, freqs, output="magnitude")
    assert np.isnan(damaged[0]).all()
    assert_allclose(whole, np.abs(expected), rtol=0, atol=TOLERANCE[dtype])


def test_a_cosine_gives_its_amplitude_and_phase(backend):
    time = np.arange(6000) / FS
    for f in (0.6, 7.3, 0.4 * FS):
        row = pf.scalogram(2.5 * np.cos(2 * np.pi * f * time + 1), FS, f)[0]
        expected = 2.5 * np.exp(1j * (2 * np.pi * f * time + 1))
        assert error(row[2000:4000], expected[2000:4000]) < 0.012


@pytest.mark.parametrize(("hop", "pool"), ROUTES)
def test_a_batch_on_any_number_of_threads_equals_its_signals(backend, hop, pool):
    x = noise(2, 2, 20_000).astype(np.float32)
    options = {"output": "power", "hop": hop, "pool": pool}
    with pf.config(threads=1):
        expected = [[pf.scalogram(one, FS, FREQS, **options) for one in pair] for pair in x]
    with pf.config(threads=3):
        assert_array_equal(pf.scalogram(x, FS, FREQS, **options), expected)


@pytest.mark.parametrize(("hop", "pool"), ROUTES)
@pytest.mark.parametrize(("dtype", "reach"), [(np.float64, 7), (np.float32, 5)])
def test_a_gap_spreads_as_far_as_the_wavelet(every_isa, dtype, reach, hop, pool):
    x, freqs = noise(15_000).astype(dtype), [2.5, 8, 9, 21]
    expected = np.abs(naive.scalogram(x, FS, freqs))
    for row, f in zip(expected, freqs, strict=True):
        radius = int(np.ceil(reach * 6 * FS / (2 * np.pi * f)))
        for first, last in [(3, 3), (1500, 1500), (4000, 11_999)]:
            row[max(0, first - radius) : last + radius + 1] = np.nan
    x[3], x[1500], x[4000:12_000] = np.nan, np.inf, np.nan
    result = pf.scalogram(x, FS, freqs, output="magnitude", hop=hop, pool=pool)
    assert error(result, reduced(expected, hop, pool)) < TOLERANCE[dtype]


@pytest.mark.parametrize(("hop", "pool"), ROUTES)
@pytest.mark.parametrize("dtype", TOLERANCE)
def test_a_spike_changes_nothing_beyond_the_wavelet(every_isa, pulse, dtype, hop, pool):
    x, freqs = pulse.astype(dtype), [2.5, 3.6, 8]
    calm = reduced(np.abs(naive.scalogram(x, FS, freqs)), hop, pool)
    x[2000] = 1e15
    result = pf.scalogram(x, FS, freqs, output="magnitude", hop=hop, pool=pool)
    spiked = reduced(np.abs(naive.scalogram(x, FS, freqs)), hop, pool)
    assert error(result, spiked) < TOLERANCE[dtype]
    far = np.abs(np.arange(0, x.size, hop) - 2000) > 400
    assert error(result[:, far], calm[:, far]) < TOLERANCE[dtype]


@pytest.mark.parametrize("hop", [1, 125])
@pytest.mark.parametrize(("dtype", "offset"), [(np.float64, 1e8), (np.float32, 4e6)])
def test_an_offset_costs_no_digits(every_isa, pulse, dtype, offset, hop):
    x = (300 * pulse + offset).astype(dtype)
    expected = naive.scalogram(x, FS, FREQS)[:, ::hop]
    assert error(pf.scalogram(x, FS, FREQS, hop=hop), expected) < TOLERANCE[dtype]


@pytest.mark.parametrize(("dtype", "gain"), [(np.float64, 1e-200), (np.float32, 1e25)])
def test_magnitude_survives_units_whose_square_would_not(backend, pulse, dtype, gain):
    result = pf.scalogram((gain * pulse).astype(dtype), FS, FREQS, output="magnitude")
    assert error(result / gain, np.abs(naive.scalogram(pulse, FS, FREQS))) < TOLERANCE[dtype]


@pytest.mark.parametrize("hop", [1, 125])
def test_zeros_give_zeros_and_only_gaps_give_nan(backend, hop):
    assert not pf.scalogram(np.zeros(500), FS, FREQS, hop=hop).any()
    assert np.isnan(pf.scalogram(np.full(500, np.nan), FS, FREQS, hop=hop).view(float)).all()


@pytest.mark.parametrize("pool", [None, "mean"])
def test_the_twin_never_holds_the_columns_between_hops(pool):
    x, freqs = noise(400_000), np.geomspace(2, 8, 8)
    with pf.config(backend="numba", threads=1):
        pf.scalogram(x[:999], FS, freqs, output="power", hop=FS, pool=pool)
        tracemalloc.start()
        pf.scalogram(x, FS, freqs, output="power", hop=FS, pool=pool)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < x.nbytes * freqs.size / 5


def test_out_is_filled_whatever_it_held(backend, pulse):
    options = {"output": "power", "hop": 3000, "pool": "mean"}
    out = np.full((len(FREQS), 2), np.nan)
    assert pf.scalogram(pulse, FS, FREQS, out=out, **options) is out
    assert_array_equal(out, pf.scalogram(pulse, FS, FREQS, **options))


def test_frequencies_near_nyquist_warn_and_stay_exact(backend, pulse):
    with pytest.warns(pf.PpgfastWarning, match="62.5 Hz"):
        result = pf.scalogram(pulse, FS, [55, 62.5])
    assert error(result, naive.scalogram(pulse, FS, [55, 62.5])) < 1e-8


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"fs": 0}, ValueError, "fs=0"),
        ({"freqs": []}, ValueError, "freqs is empty"),
        ({"freqs": [0, 1]}, ValueError, "above 0 Hz"),
        ({"freqs": [np.nan]}, ValueError, "freqs="),
        ({"freqs": [70]}, ValueError, "nothing above 62.5 Hz"),
        ({"freqs": [1e-9]}, MemoryError, "freqs down to 1e-09"),
        ({"omega0": 0}, ValueError, "omega0=0"),
        ({"omega0": 1e300}, MemoryError, "samples long"),
        ({"output": "abs"}, ValueError, "output='abs'"),
        ({"hop": 0}, ValueError, "hop=0"),
        ({"hop": 2.5}, TypeError, "hop=2.5"),
        ({"pool": "max"}, ValueError, "pool='max'"),
        ({"pool": "mean"}, ValueError, "output='power'"),
        ({"x": np.zeros(10_800_000), "freqs": np.linspace(1, 9, 30_000)}, MemoryError, "hop"),
    ],
)
def test_misuse_is_named(change, kind, message):
    with pytest.raises(kind, match=message) as caught:
        pf.scalogram(**{"x": np.ones(50), "fs": FS, "freqs": [2], **change})
    assert isinstance(caught.value, pf.PpgfastError)
