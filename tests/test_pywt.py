"""`ppgfast.pywt` beside PyWavelets, on ordinary and on awkward calls."""

import inspect
import pickle
import subprocess
import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
import pywt
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast import pywt as drop_in
from ppgfast.dsp import cwt, dwt, mra, swt, threshold

X = np.random.default_rng(0).standard_normal(64)
SINGLE = X.astype(np.float32)
DATA = [
    *(X, SINGLE, X[:63], X[:1], X[:0], X[::-2], X.reshape(4, 16), X.reshape(64, 1), list(X), 3.0),
    *((9 * X).astype(kind) for kind in (np.int8, np.int64, np.float16, np.longdouble, ">f4", bool)),
    *(X.view(complex), SINGLE.view(np.complex64), pd.Series(range(64)), np.ma.masked_less(X, 0)),
    *(np.where(X > 1.9, value, X) for value in (np.nan, np.inf)),
    *(np.zeros(64), ["1", "2"], None),
]
BANK = pywt.Wavelet("db2").filter_bank
WAVELETS = ["haar", "DB2", "bior2.2", "db20", "morl", "db99", 4, BANK, pywt.Wavelet("own", BANK)]
MODES = ["periodization", "smooth", "reflect", "per", "sym", "nope", 0, 5, 99, True, None]
LEVELS = [None, -1, 0, 1, 3, 7, 2.0, np.int64(2)]
AXES = [0, 1, -2, 5, np.int64(0), 0.0]
BANDS = pywt.wavedec(X, "db2", level=2)
PAIRS = pywt.swt(X, "db2", 2)


def varied(usual, **alternatives):
    """The usual arguments with each alternative in turn, on each kind of data."""
    first = next(iter(usual))
    yield from ({**usual, first: data} for data in alternatives.pop(first, DATA))
    for name, values in alternatives.items():
        given = [usual[first], *([SINGLE.reshape(4, 16)] if first == "data" else [])]
        yield from ({**usual, first: data, name: value} for data, value in product(given, values))


USUAL = {"data": X, "wavelet": "db2"}
CALLS = {
    "dwt": varied(USUAL, wavelet=WAVELETS, mode=MODES, axis=AXES),
    "wavedec": varied(USUAL, wavelet=WAVELETS, mode=MODES, level=LEVELS, axis=AXES),
    "downcoef": varied({**USUAL, "part": "d"}, part=["a", "x"], mode=MODES, level=LEVELS),
    "idwt": varied({"cA": X, "cD": X, "wavelet": "db2"}, cD=DATA, mode=MODES, axis=AXES),
    "waverec": varied(
        {"coeffs": BANDS, "wavelet": "db2"},
        coeffs=[
            *([data, data] for data in DATA),
            *([], BANDS[:1], tuple(BANDS), BANDS[::-1], np.array(BANDS[:2])),
            *([None, *BANDS[1:]], [BANDS[0], None, BANDS[2]], [X, SINGLE], [X, X[:-1]]),
        ],
        wavelet=WAVELETS,
        mode=MODES,
        axis=AXES,
    ),
    "swt": [
        *varied(USUAL, wavelet=WAVELETS, level=LEVELS, axis=AXES, trim_approx=[True]),
        *varied({**USUAL, "level": 2, "norm": True}, wavelet=WAVELETS, start_level=LEVELS),
    ],
    "iswt": varied(
        {"coeffs": PAIRS, "wavelet": "db2"},
        coeffs=[*([d, d] for d in DATA), *([(d, d)] for d in DATA), np.array(PAIRS), [X], []],
        wavelet=WAVELETS,
        norm=[True],
        axis=AXES,
    ),
    "mra": [
        *varied(USUAL, wavelet=WAVELETS, level=LEVELS, mode=MODES, transform=["cwt"]),
        *varied({**USUAL, "transform": "dwt"}, level=LEVELS, mode=MODES, axis=AXES),
    ],
    "cwt": varied(
        {"data": X, "scales": [1, 4], "wavelet": "morl", "method": "fft"},
        scales=[3, [0], [0.01], [], np.float32([1.5, 7]), np.uint8([200]), [[1], [2]], range(1, 3)],
        wavelet=["db2", "cmor", "cmor1.5-1.0", "cmor1", "MORL", pywt.ContinuousWavelet("mexh")],
        sampling_period=[0.01, -1, np.float32(2)],
        method=["conv", "auto"],
        axis=AXES,
        precision=[8],
    ),
    "threshold": varied(
        {"data": X, "value": 1},
        value=[0, -1, 0.5, np.float64(0.5), np.float32(0.5), np.nan, np.inf, np.ones(16), None],
        mode=["hard", "garrote", "garotte", "greater", "less", "nope"],
        substitute=[0.0, 7, np.nan, 0j],
    ),
}


def outcome(function, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(**arguments)
        except Exception as error:  # noqa: BLE001
            result = repr(error)
    return result, {(warning.category, str(warning.message)) for warning in caught}


def assert_same(actual, expected, case):
    assert type(actual) is type(expected), case
    if isinstance(expected, list | tuple):
        for pair in zip(actual, expected, strict=True):
            assert_same(*pair, case)
    elif isinstance(expected, np.ndarray) and expected.dtype.kind in "fc":
        peak = np.abs(expected[np.isfinite(expected)]).max(initial=1)
        limit = (1e-11 if expected.real.itemsize > 4 else 1e-4) * peak
        assert_allclose(actual, expected, rtol=0, atol=limit, strict=True, err_msg=case)
    else:
        assert np.array_equal(actual, expected), case


@pytest.mark.parametrize("name", CALLS)
def test_results_errors_and_warnings_are_those_of_pywavelets(name):
    for arguments in CALLS[name]:
        ours, our_warnings = outcome(getattr(drop_in, name), arguments)
        theirs, their_warnings = outcome(getattr(pywt, name), arguments)
        assert_same(ours, theirs, repr(arguments))
        assert our_warnings == their_warnings, arguments


@pytest.mark.parametrize(
    ("module", "name", "arguments"),
    [
        (dwt, "dwt", (X, "db2")),
        (dwt, "idwt", (X, None, "db2")),
        (dwt, "wavedec", (list(X), pywt.Wavelet("sym4"), pywt.Modes.zero)),
        (dwt, "waverec", (BANDS, "db2")),
        (swt, "swt", (X, "db2")),
        (swt, "iswt", (PAIRS, "db2")),
        (mra, "mra", (X, "db2")),
        (cwt, "cwt", (X, range(1, 4), "cmor1.5-1.0")),
        (threshold, "threshold", (X, np.std(X))),
    ],
)
def test_an_ordinary_call_runs_on_our_kernels(monkeypatch, module, name, arguments):
    ours, results = getattr(module, name), []
    monkeypatch.setattr(module, name, lambda *a, **k: results.append(ours(*a, **k)) or results[0])
    result = getattr(drop_in, name)(*arguments)
    assert result is results[0] or result[0] is results[0][0]


def test_every_name_is_there_with_its_signature():
    namespace = {}
    exec("from ppgfast.pywt import *\nfrom ppgfast.pywt.data import ecg", namespace)
    assert set(pywt.__all__) <= set(namespace)
    assert namespace["Wavelet"] is pywt.Wavelet
    assert namespace["ecg"] is pywt.data.ecg
    assert pf.pywt.__version__ == pywt.__version__
    for name in CALLS:
        assert inspect.signature(namespace[name]) == inspect.signature(getattr(pywt, name))
        assert pickle.loads(pickle.dumps(namespace[name])) is namespace[name]


def test_a_name_that_only_pywavelets_has_points_to_the_drop_in():
    with pytest.raises(AttributeError, match="from ppgfast import pywt"):
        pf.Wavelet  # noqa: B018
    with pytest.raises(AttributeError, match=r"no attribute 'nothing'$"):
        pf.nothing  # noqa: B018


def test_importing_a_subpackage_does_not_load_pywavelets():
    code = "import sys; from ppgfast import view; sys.exit('pywt' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
