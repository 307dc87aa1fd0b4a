"""The rules that hold for every public function, checked on all of them at once."""

import contextlib
import dataclasses
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf

pytestmark = pytest.mark.filterwarnings("error")

FS = 62.7
# Whole counts, so that every type of array below holds the very same numbers.
X = np.rint(2000 + 300 * pf.simulate(24, FS, snr_db=30).recording.ppg)
TEMPLATE = X[100:140].copy()
FREQS = np.geomspace(2, 8, 12)
BANK = pf.TemplateBank([np.hanning(64), np.hanning(64) * np.linspace(1, 0, 64)], ["even", "early"])


def streamed(x):
    stream = pf.BeatStream(FS)
    return pd.concat([stream.push(x), stream.flush()])


def rate_by(method):
    return lambda x: pf.pulse_rate(x, FS, method=method)


# Those that give a table, which has the same columns whatever the signal.
TABLES = {
    "find_beats": lambda x: pf.find_beats(x, FS),
    "BeatStream": streamed,
    "pulse_points": lambda x: pf.pulse_points(x, FS),
    "pulse_indices": lambda x: pf.pulse_indices(x, FS, age_years=40, height_m=1.7),
    "classify": lambda x: BANK.classify(x, FS),
    **{
        method: rate_by(method)
        for method in ("auto", "tracked", "beats", "trial_period", "cycle_mean", "ridge")
    },
    "rhythm": lambda x: pf.rhythm(pf.find_beats(x, FS)),
    "oximetry": lambda x: pf.oximetry(red=x, ir=x, fs=FS),
    "harmonics": lambda x: pf.harmonics(x, FS),
    "harmonics by window": lambda x: pf.harmonics(x, FS, window_s=8),
    "cycle_statistics": lambda x: pf.cycle_statistics(x, FS).table(),
    "fourier_spectrum": lambda x: pf.fourier_spectrum(x, FS),
    "transit_time": lambda x: pf.transit_time(pf.pulse_points(X, FS), ecg=x, fs=FS),
    "analyze": lambda x: pf.analyze(x, FS).beats,
}
CALLS = {
    **TABLES,
    "dwt": lambda x: pf.dwt(x, "db4"),
    "idwt": lambda x: pf.idwt(x, x, "db4"),
    "wavedec": lambda x: pf.wavedec(x, "sym5"),
    "waverec": lambda x: pf.waverec([x, x], "sym5"),
    "swt": lambda x: pf.swt(x[: len(x) // 4 * 4], "db2", level=2),
    "iswt": lambda x: pf.iswt([(x[: len(x) // 2 * 2],) * 2], "db2"),
    "mra": lambda x: pf.mra(x, "db2", level=2),
    "coherence": lambda x: pf.coherence(x, x[::-1], FS, FREQS),
    "synchrosqueeze": lambda x: pf.synchrosqueeze(x, FS, FREQS),
    "remove_baseline": lambda x: pf.remove_baseline(x, FS),
    "threshold": lambda x: pf.threshold(x, 2100),
    "cwt": lambda x: pf.cwt(x, [2, 9], "morl"),
    "scalogram": lambda x: pf.scalogram(x, FS, FREQS),
    "inverse_scalogram": lambda x: pf.inverse_scalogram(pf.scalogram(x, FS, FREQS), FS, FREQS),
    "correlate": lambda x: pf.correlate(x, TEMPLATE),
    "find_matches": lambda x: pf.find_matches(x, TEMPLATE),
    "denoise": lambda x: pf.denoise(x, fs=FS),
    "denoise locally": lambda x: pf.denoise(x, fs=FS, stationary=True, noise_window=5),
    "clean": lambda x: pf.clean(x, FS),
    "denoising_metrics": lambda x: pf.denoising_metrics(x, x[::-1], noisy=x),
    "compare_wavelets": lambda x: pf.compare_wavelets(
        x, FS, wavelets=["db2"], levels=[2], rules=["bayes"], snr_db=10, repeats=1
    ).filter(regex="snr"),
    "variability": lambda x: pf.variability(pf.find_beats(x, FS)),
    "learn": lambda x: pf.TemplateBank.learn(x, FS).shapes,
    "wavelet_spectrum": lambda x: pf.wavelet_spectrum(x, FS).surface,
    "across scales": lambda x: pf.wavelet_spectrum(x, FS, preset="thesis").curve,
}
# What each function that takes a table of beats makes of it.
USES_OF_BEATS = {
    "pulse_points": lambda beats: pf.pulse_points(X, FS, beats),
    "pulse_indices": lambda beats: pf.pulse_indices(X, FS, beats),
    "classify": lambda beats: BANK.classify(X, FS, beats),
    "learn": lambda beats: pf.TemplateBank.learn(X, FS, beats).shapes,
    "harmonics": lambda beats: pf.harmonics(X, FS, beats),
    "cycle_statistics": lambda beats: pf.cycle_statistics(X, FS, beats),
    "variability": pf.variability,
    "rhythm": pf.rhythm,
    "transit_time": lambda beats: pf.transit_time(beats, r_peaks_s=np.arange(0, 24, 0.857)),
}


def each(cases):
    return pytest.mark.parametrize("call", cases.values(), ids=cases)


def numbers(result):
    """All the numbers in a result of any kind, as one array."""
    if isinstance(result, pd.DataFrame):
        return result.select_dtypes(["number", "bool"]).to_numpy(float).ravel()
    if dataclasses.is_dataclass(result):
        result = dataclasses.asdict(result)
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, list | tuple):
        return np.concatenate([numbers(part) for part in result])
    return np.ravel(result)


def with_gap(x):
    return np.where(abs(np.arange(x.size) - 750) < 30, np.nan, x)


def read_only(x):
    return np.frombuffer(x.tobytes())


@each(CALLS)
def test_every_kind_of_array_gives_the_same_result_quietly(call, capfd):
    own = X.copy()
    expected = numbers(call(own))
    assert_array_equal(own, X)
    for kind in (
        X.tolist(),
        pd.Series(X, index=np.arange(X.size)[::-1] + 7),
        X.astype(np.uint16),
        X.astype(">f8"),
        read_only(X),
        np.repeat(X[::-1], 2)[::-2],
    ):
        assert_array_equal(numbers(call(kind)), expected)
    assert capfd.readouterr() == ("", "")


@each({name: call for name, call in CALLS.items() if name != "compare_wavelets"})
def test_every_way_to_mark_a_gap_gives_the_same_result(call):
    own = with_gap(X)
    expected = numbers(call(own))
    assert_array_equal(own, with_gap(X))
    assert np.isfinite(expected).any()
    masked = np.ma.masked_array(X.astype(np.int32), np.isnan(own))
    for kind in (masked, pd.Series(own).astype("Int64")):
        assert_array_equal(numbers(call(kind)), expected)


BARREN = {
    "empty": X[:0],
    **{f"{size} samples": X[:size] for size in (1, 2, 5, 17, 70, 140)},
    "zeros": np.zeros(600),
    "flat": np.full(600, 1234.5),
    "missing": np.full(600, np.nan),
    "infinite": np.full(600, np.inf),
    "one known": np.where(np.arange(600) == 300, 1.0, np.nan),
    "every other": np.where(np.arange(600) % 2, X[:600], np.nan),
    "an infinite sample": np.where(np.arange(600) == 300, -np.inf, X[:600]),
}


@pytest.mark.parametrize("name", CALLS)
def test_barren_input_gives_the_usual_columns_or_an_error_of_ours(name):
    columns = list(TABLES[name](X)) if name in TABLES else None
    for case, x in BARREN.items():
        with contextlib.suppress(pf.PpgfastError):
            result = CALLS[name](x)
            assert columns is None or list(result) == columns, case


@pytest.mark.parametrize("case", ["empty", "1 samples", "17 samples", "flat", "missing"])
@pytest.mark.parametrize(
    "name", ["find_beats", "BeatStream", "pulse_points", "pulse_indices", "classify"]
)
def test_no_beat_gives_no_row(name, case):
    table = TABLES[name](BARREN[case])
    assert table.empty
    assert table.dtypes.equals(TABLES[name](X).dtypes)


@pytest.mark.parametrize(
    "name",
    [
        *("find_beats", "BeatStream", "pulse_points", "classify", "correlate", "find_matches"),
        *("beats", "trial_period", "cycle_mean", "ridge", "variability", "learn"),
    ],
)
def test_units_change_nothing(name):
    x = pf.simulate(24, FS, snr_db=30).recording.ppg
    expected = numbers(CALLS[name](x))
    for changed in (x * 1e-9, x + 1e6):
        assert_allclose(numbers(CALLS[name](changed)), expected, rtol=1e-6, atol=1e-6)


@pytest.fixture
def beats():
    table = pf.pulse_points(X, FS).assign(quality=1.0, reason="")
    table.loc[[5, 11], ["good", "reason"]] = False, "motion"
    return table


@each(USES_OF_BEATS)
def test_a_table_serves_however_it_was_kept(call, beats):
    before = beats.copy()
    expected = numbers(call(beats))
    pd.testing.assert_frame_equal(beats, before)
    for kept in (
        pd.read_csv(io.StringIO(beats.to_csv())),
        pd.read_csv(io.StringIO(beats.to_csv()), dtype_backend="pyarrow"),
        beats.convert_dtypes(),
        beats.astype(object),
        beats.astype({"good": int}),
        beats.astype({"good": str}),
        beats.assign(good=beats.good.where(beats.good)),
        beats.set_axis(np.zeros(len(beats), int)),
    ):
        assert_allclose(numbers(call(kept)), expected, rtol=1e-7, atol=1e-7)


@each(USES_OF_BEATS)
def test_a_table_needs_only_its_times(call, beats):
    good = beats[beats.good]
    by_hand = pd.DataFrame(good.filter(regex="_s$").to_dict("list"))
    assert_array_equal(numbers(call(by_hand)), numbers(call(good)))


@each(USES_OF_BEATS)
def test_a_table_that_is_none_of_ours_is_refused(call, beats):
    for wrong in (
        beats.rename(columns=str.upper),
        beats.assign(peak_s=pd.to_timedelta(beats.peak_s, "s"), onset_s=pd.Timestamp(2020, 1, 1)),
        beats.assign(onset_s="soon", peak_s="later"),
        beats.assign(onset_s=np.inf, peak_s=np.inf),
        pd.concat([beats, beats], axis=1),
        "beats.csv",
    ):
        with pytest.raises(pf.PpgfastError, match=r"beats|points"):
            call(wrong)


@each({name: call for name, call in USES_OF_BEATS.items() if name != "learn"})
def test_a_table_may_have_one_row_or_none(call, beats):
    for rows in (beats[:0], beats[3:4], pd.read_csv(io.StringIO(beats[:0].to_csv()))):
        assert type(call(rows)) is type(call(beats))


@each({name: call for name, call in USES_OF_BEATS.items() if name != "transit_time"})
def test_a_verdict_that_is_neither_true_nor_false_is_refused(call, beats):
    with pytest.raises(ValueError, match="good='maybe'"):
        call(beats.assign(good="maybe"))


def test_points_need_no_more_than_the_main_ones():
    points = pf.pulse_points(X, FS)
    main = points[["onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s", "end_s"]]
    full, part = pf.pulse_indices(X, FS, points), pf.pulse_indices(X, FS, main)
    same = ["amplitude", "systole_s", "area", "max_slope", "notch_ratio"]
    pd.testing.assert_frame_equal(part[same], full[same])
    assert part.b_a.isna().all()
