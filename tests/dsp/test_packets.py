from itertools import product

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.special import entr

import ppgfast as pf
from tests.naive.wavelets import relative_error


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def level_of(tree, level, order="natural"):
    return np.stack([node.data for node in tree.get_level(level, order)], axis=-2)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 1e-5)])
@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_nodes_equal_those_of_pywavelets_and_rebuild_the_signal(every_isa, mode, dtype, tolerance):
    cases = product(["haar", "db4", "bior2.4"], [(301,), (2, 512)], ["natural", "freq"])
    for wavelet, shape, order in cases:
        x, options = noise(*shape).astype(dtype), {"mode": mode, "order": order}
        expected = level_of(pywt.WaveletPacket(x.astype(float), wavelet, mode), 4, order)
        nodes = pf.wavelet_packets(x, wavelet, level=4, **options)
        assert nodes.dtype == dtype
        assert relative_error(nodes, expected) < tolerance
        rebuilt = pf.inverse_wavelet_packets(nodes, wavelet, length=shape[-1], **options)
        assert rebuilt.dtype == dtype
        assert np.abs(rebuilt - x).max() < tolerance * np.abs(nodes).max()


def test_a_long_signal_on_several_threads(backend):
    x = noise(600_001)
    with pf.config(threads=3):
        nodes = pf.wavelet_packets(x, "db4", level=3)
        assert_allclose(pf.inverse_wavelet_packets(nodes, "db4", length=x.size), x, atol=1e-11)
    assert relative_error(nodes, level_of(pywt.WaveletPacket(x, "db4"), 3)) < 1e-11


def test_level_zero_is_a_copy():
    x = noise(20)
    nodes = pf.wavelet_packets(x, "db2", level=0)
    rebuilt = pf.inverse_wavelet_packets(nodes, "db2", length=20)
    assert_allclose(rebuilt, x)
    assert not np.shares_memory(nodes, x)
    assert not np.shares_memory(rebuilt, nodes)


def every_basis(path, depth):
    yield [path]
    if depth:
        halves = (every_basis(path + step, depth - 1) for step in "ad")
        yield from (low + high for low, high in product(*halves))


@pytest.mark.parametrize("cost", ["entropy", "l1"])
def test_the_best_basis_is_the_cheapest_of_all(backend, pulse, cost):
    x = pulse[:1001] + 0.3 * np.sin(2.1 * np.arange(1001))
    tree = pywt.WaveletPacket(x, "db3")
    measure = np.abs if cost == "l1" else lambda values: entr(values**2 / np.sum(x**2))
    cheapest = min(every_basis("", 4), key=lambda b: sum(measure(tree[p].data).sum() for p in b))
    basis = pf.best_basis(x, "db3", level=4, cost=cost)
    assert sorted(basis) == cheapest
    assert relative_error(list(basis.values()), [tree[path].data for path in basis]) < 1e-11
    leaves = [node.path for node in tree.get_level(4, "freq")]
    assert list(basis) == list(dict.fromkeys(p for f in leaves for p in basis if f.startswith(p)))
    assert_allclose(pf.inverse_wavelet_packets(basis, "db3", length=x.size), x, atol=1e-11)
    assert list(pf.best_basis(1e-9 * x, "db3", level=4, cost=cost)) == list(basis)


def test_a_band_that_is_left_out_counts_as_zeros():
    x = noise(128)
    tree, partial = pywt.WaveletPacket(x, "haar"), pywt.WaveletPacket(None, "haar")
    kept = {path: tree[path].data for path in ("ad", "dad")}
    for path, values in kept.items():
        partial[path] = values
    assert_allclose(pf.inverse_wavelet_packets(kept, "haar", length=128), partial.reconstruct())


def inverse(nodes, length=8):
    return pf.inverse_wavelet_packets(nodes, "haar", length=length)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.wavelet_packets(np.ones(8), "haar", level=-1), "level=-1"),
        (lambda: pf.wavelet_packets(np.ones(8), "haar", level=2, order="frq"), "'freq'"),
        (lambda: pf.wavelet_packets(np.ones(8), "haar", level=50), "lower level"),
        (lambda: pf.best_basis(np.ones((2, 8)), "haar", level=2), "one signal"),
        (lambda: inverse(np.ones((3, 2))), r"2\*\*level"),
        (lambda: inverse(np.ones((4, 2)), 12), "length=12 needs 3"),
        (lambda: inverse({"a": np.ones(4), "ad": np.ones(2)}), "both 'a' and 'ad'"),
        (lambda: inverse({"axd": np.ones(1)}), "paths"),
        (lambda: inverse({"a": np.ones(3)}), "Node 'a' has 3"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*too high")
def test_misuse_is_named(call, message):
    with pytest.raises(pf.PpgfastError, match=message):
        call()
