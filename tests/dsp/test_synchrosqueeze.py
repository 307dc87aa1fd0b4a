import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp import banks
from tests.naive import morlet as naive

FS = 125
FREQS = np.geomspace(2, 30, 25)
X = np.random.default_rng(0).standard_normal(1501)
TIME = np.arange(5000) / FS


@pytest.fixture(scope="module")
def direct():
    return naive.synchrosqueezed(X, FS, FREQS)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-4)])
@pytest.mark.parametrize("hop", [1, 3, 125])
def test_equals_the_direct_sums(every_isa, direct, hop, dtype, tolerance):
    expected, closest_call = (values[..., ::hop] for values in direct)
    squeezed = pf.synchrosqueeze(X.astype(dtype), FS, FREQS, hop=hop)
    assert squeezed.real.dtype == dtype
    clear = closest_call > 3 * tolerance  # rounding may tip a coefficient over an edge
    assert clear.mean() > 0.6
    assert naive.error(squeezed[:, clear], expected[:, clear]) < tolerance


@pytest.mark.parametrize("hop", [1, 3])
def test_blocks_join_up_and_rows_follow_freqs(backend, monkeypatch, direct, hop):
    monkeypatch.setattr(banks, "_BLOCK_VALUES", 100)
    monkeypatch.setattr(banks, "_BLOCK_PER_MARGIN", 1)
    order = np.random.default_rng(0).permutation(FREQS.size)
    squeezed = pf.synchrosqueeze(X, FS, FREQS[order], hop=hop)
    assert naive.error(squeezed, direct[0][order, ::hop]) < 1e-9


@pytest.mark.parametrize("freqs", [FREQS, np.linspace(2, 8, 31), [5.0]])
def test_a_cosine_keeps_its_amplitude_and_phase_in_one_row(freqs):
    for row in {0, len(freqs) // 2, len(freqs) - 1}:
        analytic = 3 * np.exp(1j * (2 * np.pi * freqs[row] * TIME + 1))
        expected = np.outer(np.arange(len(freqs)) == row, analytic)
        squeezed = pf.synchrosqueeze(analytic.real, FS, freqs)
        assert_allclose(squeezed[:, 600:-600], expected[:, 600:-600], atol=1e-5)


def test_the_rows_around_a_chirp_sum_to_it():
    chirp = np.cos(2 * np.pi * (3 * TIME + 0.025 * TIME**2))
    squeezed = pf.synchrosqueeze(chirp + np.cos(2 * np.pi * 15 * TIME), FS, FREQS)
    assert_allclose(squeezed[FREQS < 8].sum(axis=0).real[500:-500], chirp[500:-500], atol=0.01)


def test_batches_threads_and_units_change_nothing(backend):
    x = np.resize(X, 30_000).astype(np.float32)
    with pf.config(threads=1):
        alone = pf.synchrosqueeze(x, FS, FREQS)
    with pf.config(threads=3):
        both = pf.synchrosqueeze([x, x * 2.0**80], FS, FREQS)
    assert_array_equal(both[0], alone)
    assert np.mean(np.abs(both[1] * 2.0**-80 - alone) > 1e-5) < 1e-4


def test_a_gap_spoils_whole_columns_near_it(backend, direct):
    squeezed = pf.synchrosqueeze(np.where(np.arange(X.size) == 700, np.nan, X), FS, FREQS)
    radius = np.ceil(7 * 6 * FS / (2 * np.pi * FREQS[0]))
    spoiled = np.abs(np.arange(X.size) - 699.5) < radius + 1
    assert naive.error(squeezed, np.where(spoiled, np.nan, direct[0])) < 1e-9


def test_a_frequency_given_twice_is_refused():
    with pytest.raises(pf.PpgfastError, match="twice"):
        pf.synchrosqueeze(X, FS, [2, 3, 2])
