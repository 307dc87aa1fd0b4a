import numpy as np
import pytest
import pywt
import scipy
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast.workflows.compare.noise import unit_noise
from ppgfast.workflows.compare.noise_spectrum import estimate_noise
from ppgfast.workflows.compare.pulse_errors import ShapeErrors, TimingErrors
from ppgfast.workflows.compare.scores import stretch_means
from ppgfast.workflows.compare.signals import Signal

FS = 125
FEW = {"wavelets": ["db2", "bior4.4"], "levels": [3, 5], "repeats": 1}


@pytest.fixture(scope="module")
def x():
    return pf.simulate(90, FS, snr_db=None).clean


def coloured(pole, like, snr_db=10):
    noise = scipy.signal.lfilter([1], [1, -pole], np.random.default_rng(0).normal(size=like.size))
    return noise * np.nanstd(like) / noise.std() / 10 ** (snr_db / 20)


def true_gains(table, clean, noisy):
    def gain(call):
        estimate = eval(call, {"pf": pf, "scipy": scipy, "x": noisy})
        return pf.denoising_metrics(clean, estimate, noisy=noisy)["snr_gain_db"]

    return table["call"].map(gain)


@pytest.mark.parametrize("pole", [0, 0.5, -0.5])
def test_the_spectrum_of_the_noise_is_found_beside_the_pulse(x, pole):
    noise = coloured(pole, x)
    (freqs_hz, power), _ = estimate_noise(Signal("x", x + noise, FS, 0))
    _, gain = scipy.signal.freqz([1], [1, -pole], freqs_hz, fs=FS)
    off_db = 10 * np.log10(power / (noise.var() * (1 - pole**2) * np.abs(gain) ** 2))
    assert np.abs(off_db[freqs_hz > 8]).max() < 1.5
    assert np.abs(off_db[1:]).max() < 5


@pytest.mark.parametrize(("pole", "limit_db"), [(0, 0.5), (0.6, 1.5)])
def test_the_risk_follows_the_true_error(x, pole, limit_db):
    noisy = x + coloured(pole, x)
    table = pf.compare_wavelets(noisy, FS, criterion="risk", **FEW, stationary=(False, True))
    gains = true_gains(table, x, noisy)
    assert gains.max() - gains[0] < limit_db
    assert np.abs(table["snr_gain_db"] - gains).median() < 1
    assert np.corrcoef(table["snr_gain_db"], gains)[0, 1] > 0.95
    assert table["input_snr_db"][0] == pytest.approx(10, abs=1)
    assert table.set_index("method")["snr_gain_db"]["none"] == 0
    assert (table["behind_low"] <= table["behind"] + 1e-9).all()


def test_the_risk_sees_that_thresholds_let_bursts_through(x):
    noisy = x + x.std() * unit_noise("white+bursts", np.isfinite(x), FS, (0,))
    table = pf.compare_wavelets(noisy, FS, criterion="risk", **FEW)
    gains = true_gains(table, x, noisy)
    assert gains.max() - gains[0] < 1.5


def test_the_risk_takes_gaps_units_and_a_recording_of_the_noise(x):
    sections = scipy.signal.butter(2, [5, 9], "bandpass", fs=FS, output="sos")
    noise, example = scipy.signal.sosfilt(
        sections, np.random.default_rng(0).normal(size=(2, x.size))
    )
    noisy = x + noise * x.std() / noise.std()
    noisy[3000:3500] = np.nan
    options = {"criterion": "risk", **FEW, "baselines": "clean"}
    table = pf.compare_wavelets(noisy, FS, **options, noise=1000 * example)
    gains = true_gains(table, x, noisy)
    assert gains.max() - gains[0] < 1.5
    assert table["input_snr_db"][0] == pytest.approx(0, abs=1)
    again = pf.compare_wavelets(1e-6 * noisy + 3, FS, **options, noise=example)
    assert_allclose(again["snr_gain_db"], table["snr_gain_db"], atol=0.05)


@pytest.mark.parametrize("pole", [0, 0.7])
def test_the_risk_picks_well_on_real_records(recordings, pole):
    for path in sorted(recordings.glob("bidmc/*.npz"))[1::8]:
        clean = np.load(path)["ppg"][:10_000].astype(float)
        noisy = clean + coloured(pole, clean)
        table = pf.compare_wavelets(noisy, FS, criterion="risk", **FEW)
        gains = true_gains(table, clean, noisy)
        assert gains.max() - gains[0] < (1.5 if pole else 0.5), path.name


@pytest.mark.parametrize("criterion", ["risk", "compression"])
def test_a_criterion_that_adds_no_noise_says_so(x, criterion):
    with pytest.warns(pf.PpgfastWarning, match="adds no noise"):
        pf.compare_wavelets(x[:2000], FS, criterion=criterion, **FEW, rules="sure", snr_db=0)


def train(centres_s, height=1.0):
    time = np.arange(30 * FS)[:, np.newaxis] / FS - centres_s
    return height * (
        np.exp(-((time / 0.09) ** 2)) + 0.45 * np.exp(-(((time - 0.28) / 0.11) ** 2))
    ).sum(1)


CENTRES_S = np.arange(0.5, 29.5, 0.8)


def test_timing_counts_shifts_and_lost_beats():
    judge = TimingErrors(Signal("x", train(CENTRES_S), FS, 0))
    late = judge(train(CENTRES_S + 0.012))
    assert late["timing_error_ms"] == pytest.approx(12, abs=0.5)
    assert late["interval_error_ms"] < 0.5
    jittered = judge(train(CENTRES_S + 0.004 * (-1) ** np.arange(CENTRES_S.size)))
    assert jittered["interval_error_ms"] == pytest.approx(8, abs=0.5)
    one_lost = judge(train(np.delete(CENTRES_S, 15)))
    assert one_lost["missed_pct"] == pytest.approx(100 / CENTRES_S.size, rel=0.1)
    assert one_lost["timing_error_ms"] == pytest.approx(100 / CENTRES_S.size, rel=0.2)
    assert judge(train(CENTRES_S + 0.4))["extra_pct"] > 90
    assert judge(np.zeros(30 * FS))["timing_error_ms"] == pytest.approx(100)


def test_shape_counts_points_and_indices():
    judge = ShapeErrors(Signal("x", train(CENTRES_S), FS, 0))
    assert judge(train(CENTRES_S + 0.008))["point_error_ms"] == pytest.approx(8, abs=0.5)
    taller = judge(train(CENTRES_S, 1.12))  # two of the six indices follow the height
    assert taller["index_error_pct"] == pytest.approx(12 / 3, abs=0.1)
    assert taller["shape_error_pct"] == pytest.approx(100 * (4 / 25) / 2, abs=0.2)
    assert judge(np.zeros(30 * FS))["shape_error_pct"] == pytest.approx(100)


@pytest.mark.parametrize("criterion", ["timing", "shape"])
def test_cutting_into_the_pulse_loses_and_a_signal_without_beats_is_refused(x, criterion):
    options = {"wavelets": "sym8", "levels": [3, 5], "rules": "adaptive", "shrinks": "soft"}
    table = pf.compare_wavelets(x[:2500], FS, criterion=criterion, **options, baselines=())
    assert table["level"].iloc[-1] == 5
    assert not table["ties"].iloc[-1]
    assert table.filter(regex=f"{criterion}_error_[a-z]+$").squeeze().is_monotonic_increasing
    with pytest.raises(pf.PpgfastError, match="good beats"):
        pf.compare_wavelets(coloured(0, x[:2500]), FS, criterion=criterion)


def test_compression_equals_keeping_the_largest_coefficients(x):
    x = x[:3001] + 500

    def prd(wavelet, level, share_pct):
        values, places = pywt.coeffs_to_array(pywt.wavedec(x - x.mean(), wavelet, level=level))
        values[np.argsort(np.abs(values))[: -round(share_pct / 100 * x.size)]] = 0
        rebuilt = pywt.waverec(pywt.array_to_coeffs(values, places, "wavedec"), wavelet)
        return 100 * np.sqrt(np.mean((rebuilt[: x.size] + x.mean() - x) ** 2)) / x.std()

    table = pf.compare_wavelets(x, FS, criterion="compression", **FEW, keep_pct=7, target_prd_pct=3)
    assert table["prd_pct"].is_monotonic_increasing
    assert sorted(table["method"]) == ["none", *["wavelet"] * 4]
    for row in table.dropna(subset="wavelet").itertuples():
        assert row.prd_pct == pytest.approx(prd(row.wavelet, row.level, 7))
        needed = row.needed_pct
        assert prd(row.wavelet, row.level, needed) <= 3 < prd(row.wavelet, row.level, 0.99 * needed)


@pytest.mark.parametrize(("size", "count"), [(12, 4), (11, 4), (3, 5), (1, 2)])
def test_stretches_share_out_the_values_on_their_borders(size, count):
    values = np.arange(size) ** 2 + 1.0
    assert_allclose(stretch_means(values, count), values.repeat(count).reshape(count, -1).mean(1))
