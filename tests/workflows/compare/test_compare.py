import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast.workflows.compare.noise import unit_noise

FS = 125
FEW = {"wavelets": ["db2", "sym8"], "levels": [3, 4], "rules": "bayes", "shrinks": "soft"}


@pytest.fixture(scope="module")
def x():
    return pf.simulate(20, FS, snr_db=None).clean


def noisy_copy(x, snr_db, seed):
    return x + np.nanstd(x) / 10 ** (snr_db / 20) * unit_noise("white", np.isfinite(x), FS, seed)


def test_each_row_holds_the_scores_of_its_own_call(x, backend):
    signals = [x, 3 * x[:1801] + 50]
    table = pf.compare_wavelets(
        signals,
        FS,
        wavelets=["db2", "bior4.4"],
        levels=[2, 4],
        stationary=[False, True],
        baselines=["butterworth", "chebyshev2", "median", "savgol", "remove_baseline", "clean"],
        snr_db=5,
        repeats=2,
        seed=7,
    )
    assert len(table) == 2 * 2 * 5 * 3 * 2 + 4 * 3 + 2 + 1 + 1
    trials = [(s, noisy_copy(s, 5, (7, i, r))) for i, s in enumerate(signals) for r in range(2)]
    for row in table.to_dict("records"):
        scores = [
            pf.denoising_metrics(s, eval(row["call"], {"pf": pf, "scipy": scipy, "x": y}), noisy=y)
            for s, y in trials
        ]
        for name in scores[0]:
            values = [score[name] for score in scores]
            assert row[name] == pytest.approx(np.mean(values), rel=1e-9, abs=1e-12), row["call"]
            assert row[f"{name}_std"] == pytest.approx(np.std(values, ddof=1), rel=1e-6)
    assert (table["time_ms"] > 0).all()


def test_each_noise_and_snr_is_ranked_by_itself(x):
    table = pf.compare_wavelets(x, FS, **FEW, snr_db=[20, 0], noise=["white", "hum"])
    groups = list(table.groupby(["noise", "input_snr_db"], sort=False))
    assert [key for key, _ in groups] == [("white", 20), ("white", 0), ("hum", 20), ("hum", 0)]
    for _, rows in groups:
        assert list(rows["rank"]) == list(range(1, 20))
        assert rows["snr_gain_db"].is_monotonic_decreasing
    assert_allclose(table["snr_db"] - table["snr_gain_db"], table["input_snr_db"], atol=1e-9)


def test_a_score_depends_on_the_seed_and_not_on_the_other_choices(x):
    def gains(**options):
        table = pf.compare_wavelets(x, FS, **{**FEW, **options})
        return table[table["input_snr_db"] == 10].set_index("call")["snr_gain_db"]

    few = gains(wavelets="sym8", levels=4, baselines=()).drop("x")
    pd.testing.assert_series_equal(gains(snr_db=[0, 10])[few.index], few, rtol=1e-11)
    assert (gains(seed=1)[few.index] != few).all()


def test_the_paper_preset_is_its_protocol():
    long = pf.simulate(140, FS).clean
    table = pf.compare_wavelets(long, FS, preset="paper", baselines=(), repeats=1)
    assert set(table[["wavelet", "level", "rule", "shrink"]].dropna().itertuples(index=False)) == {
        (f"db{taps // 2}", 4, *method)
        for taps in (2, 4, 8, 12, 20)
        for method in [("universal", "hard"), ("universal", "soft"), ("adaptive", "soft")]
    }
    cut = pf.compare_wavelets(long[:16_384], FS, preset="paper", baselines=(), repeats=1)
    assert list(table["mse"]) == list(cut["mse"])
    assert table["mse_std"].isna().all()


def test_gaps_are_left_out(x):
    broken = x.copy()
    broken[1000:1200] = np.nan
    table = pf.compare_wavelets(broken, FS, **FEW, repeats=1).set_index("call")
    whole = pf.compare_wavelets(x, FS, **FEW, repeats=1).set_index("call")
    assert_allclose(table["snr_gain_db"], whole["snr_gain_db"][table.index], atol=1)
    noisy = noisy_copy(broken, 10, (0, 0, 0))
    expected = pf.denoising_metrics(broken, pf.denoise(noisy, "db2", level=3))["mse"]
    assert table.set_index("setting")["mse"]["db2 level 3 bayes soft"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("fs", "length", "levels"),
    [(125, 2500, {3, 4, 5, 6}), (20, 600, {1, 2, 3}), (1000, 2100, {6, 7, 8}), (125, 16, {1})],
)
def test_the_default_levels_suit_the_rate_and_the_length(fs, length, levels):
    table = pf.compare_wavelets(pf.simulate(30, fs).clean[:length], fs, rules="bayes", repeats=1)
    assert set(table.loc[table["wavelet"] == "db4", "level"]) == levels
    assert np.isfinite(table["snr_db"]).all()


def test_rows_columns_and_lists_are_the_same_signals(x):
    def errors(signals):
        return list(pf.compare_wavelets(signals, FS, **FEW)["mse"])

    assert errors(np.stack([x, -x])) == errors([x, -x])
    assert errors(x[:, None]) == errors(list(x)) == errors(x)


@pytest.mark.parametrize("criterion", ["snr", "risk", "compression"])
def test_progress_rises_to_one(x, criterion):
    fractions = []
    pf.compare_wavelets(x, FS, **FEW, criterion=criterion, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[0] < 0.5
    assert fractions[-1] == 1


@pytest.mark.parametrize(
    ("kind", "band_hz", "share"),
    [
        ("white", (0, 31.25), 0.5),
        ("wander", (0, 0.5), 1),
        ("hum", (49.8, 50.2), 1),
        ("hum60", (59.8, 60.2), 1),
        ("bursts", (5, 9), 1),
        ("wander+hum", (49.8, 50.2), 0.5),
    ],
)
def test_each_noise_lies_in_its_band(kind, band_hz, share):
    noise = unit_noise(kind, np.ones(20_000, bool), FS, (0,))
    assert np.mean(noise**2) == pytest.approx(1)
    power = np.abs(np.fft.rfft(noise)) ** 2
    freqs = np.fft.rfftfreq(noise.size, 1 / FS)
    inside = (freqs >= band_hz[0]) & (freqs <= band_hz[1])
    assert power[inside].sum() / power.sum() == pytest.approx(share, abs=0.03)


def test_bursts_reach_a_signal_that_is_mostly_gap():
    present = np.arange(5000) // 100 == 20
    for seed in range(5):
        assert np.mean(unit_noise("bursts", present, FS, (seed,))[present] ** 2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelets": "sym88"}, "sym8'"),
        ({"wavelets": []}, "wavelets is empty"),
        ({"wavelets": [4]}, "Pass names"),
        ({"rules": "bays"}, "Did you mean 'bayes'"),
        ({"shrinks": "sof"}, "Did you mean 'soft'"),
        ({"noise": "white+humm"}, "Did you mean 'hum'"),
        ({"baselines": "butter"}, "Did you mean 'butterworth'"),
        ({"wavelets": "db10", "levels": [4, 8]}, "largest level is 7"),
        ({"levels": 0}, "level=0"),
        ({"stationary": "yes"}, "False, True or both"),
        ({"snr_db": np.inf}, "snr_db=inf"),
        ({"snr_db": -5000}, "snr_db=-5000"),
        ({"criterion": "risks"}, "Did you mean 'risk'"),
        ({"keep_pct": 100}, "keep_pct=100"),
        ({"target_prd_pct": 0}, "target_prd_pct=0"),
        ({"noise": np.ones(1000)}, "constant"),
        ({"noise": np.arange(50)}, "2 s or more"),
        ({"repeats": 0}, "repeats=0"),
        ({"repeats": 10**12}, "fewer repeats"),
        ({"seed": -1}, "seed=-1"),
        ({"preset": "papers"}, "Did you mean 'paper'"),
        ({"preset": "paper", "rules": "bayes"}, "fixes the rules"),
    ],
)
def test_misuse_names_the_mend(x, options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.compare_wavelets(x, FS, **options)


def test_a_signal_without_an_snr_is_refused(x):
    with pytest.raises(pf.PpgfastError, match=r"x\[1\] is constant"):
        pf.compare_wavelets([x, np.ones(500)], FS)
    with pytest.raises(pf.PpgfastError, match="x has 0 samples"):
        pf.compare_wavelets(np.full(500, np.nan), FS)
    with pytest.raises(pf.PpgfastError, match="last axis"):
        pf.compare_wavelets(np.stack([x, x], axis=1), FS)


def test_under_wander_only_removing_the_baseline_beats_doing_nothing():
    x = pf.remove_baseline(pf.simulate(40, FS, snr_db=None).clean, FS) + 100
    table = pf.compare_wavelets(x, FS, **FEW, noise="wander", snr_db=0)
    assert table["method"][0] == "remove_baseline"
    assert table["snr_gain_db"][0] > 15
    rest = pf.compare_wavelets(x, FS, **FEW, noise="wander", snr_db=0, baselines=())
    assert rest.set_index("method")["ties"]["none"]


def test_each_recording_is_treated_at_its_own_rate():
    rates = [125, 32, 250]
    signals = [pf.simulate(20, fs, seed=fs, snr_db=None).clean for fs in rates]
    options = {**FEW, "levels": [1, 2], "repeats": 1}
    each = pf.compare_wavelets(signals, rates, **options, per_recording=True)
    levels = each.groupby("recording")["level"].agg(lambda own: set(own.dropna()))
    assert list(levels) == [{3, 4}, {1, 2}, {4, 5}]
    for row in each.itertuples():
        clean = signals[row.recording]
        drawn = unit_noise("white", np.isfinite(clean), row.fs, (0, row.recording, 0))
        noisy = clean + clean.std() / 10**0.5 * drawn
        estimate = eval(row.call, {"pf": pf, "scipy": scipy, "x": noisy})
        assert row.mse == pytest.approx(np.mean((estimate - clean) ** 2)), row.call

    table = pf.compare_wavelets(signals, rates, **options).set_index("setting")
    settings = [f"sym8 level {level} bayes soft" for level in (4, 2, 5)]
    own = each.set_index(["recording", "setting"])["snr_gain_db"][list(enumerate(settings))]
    assert table["snr_gain_db"][settings[1]] == pytest.approx(own.mean())
    assert (table["fs"] == 32).all()
    with pytest.raises(pf.PpgfastError, match="2 rates for 3 signals"):
        pf.compare_wavelets(signals, rates[:2])
    with pytest.raises(pf.PpgfastError, match="noise_fs"):
        pf.compare_wavelets(signals, rates, noise=signals[0])


def test_the_intervals_are_paired_over_recordings():
    signals = [pf.simulate(8, FS, seed=seed, snr_db=15 + seed).recording.ppg for seed in range(24)]
    options = {**FEW, "wavelets": ["haar", "sym8", "coif4"], "baselines": (), "repeats": 1}
    table = pf.compare_wavelets(signals, FS, **options)
    each = pf.compare_wavelets(signals, FS, **options, per_recording=True)
    gains = each.pivot(index="recording", columns="call", values="snr_gain_db")
    for row in table[1:].itertuples():
        paired = scipy.stats.ttest_rel(gains[table["call"][0]], gains[row.call])
        low, high = paired.confidence_interval()
        assert row.behind == pytest.approx((low + high) / 2)
        assert_allclose([row.behind_low, row.behind_high], [low, high], atol=0.1 * (high - low))
    assert table["ties"][0]
    assert not table.loc[table["wavelet"] == "haar", "ties"].any()
    assert 1 < table["ties"].sum() < len(table)
    assert each["behind_low"].isna().all()


@pytest.mark.parametrize("noise_fs", [125, 500, 63.7])
def test_recorded_noise_keeps_its_pitch_and_is_scaled_to_the_snr(x, noise_fs):
    whistle = 900 + 50 * np.sin(2 * np.pi * 7 * np.arange(round(10 * noise_fs)) / noise_fs)
    table = pf.compare_wavelets(x, FS, **FEW, noise=whistle, noise_fs=noise_fs, snr_db=-20)
    gains = table.set_index(["method", "setting"])["snr_gain_db"]
    assert set(table["noise"]) == {"recorded"}
    assert gains["none", ""] == pytest.approx(0, abs=1e-9)
    assert gains["butterworth", "7 Hz"] == pytest.approx(6.02, abs=0.3)  # half the amplitude
