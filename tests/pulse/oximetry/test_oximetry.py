import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.naive.pulses import light, peak_to_peak_ratio, two_waves

TIME_S = np.arange(3000) / 100
WAVE = two_waves(1.2 * TIME_S)
COLUMNS = ["time_s", "ratio", "spo2_pct", "perfusion_pct", "calibrated"]


@pytest.mark.parametrize("ratio", [0.4, 0.7, 1.1])
@pytest.mark.parametrize("rhythm", ["sinus", "irregular"])
def test_the_ratio_of_simulated_light_is_within_one_percent(ratio, rhythm):
    recording = pf.simulate(60, 125, channels=("red", "ir"), ratio=ratio, rhythm=rhythm).recording
    red, ir = (recording.samples(channel=name) for name in ("red", "ir"))
    table = pf.oximetry(red=red, ir=ir, fs=125)
    assert table.ratio.notna().mean() > 0.9
    assert_allclose(table.ratio.dropna(), ratio, rtol=0.01)


@pytest.mark.parametrize("fs", [25, 116.99, 1000])
@pytest.mark.parametrize("rate_bpm", [35, 72, 220])
def test_perfusion_is_the_height_of_the_pulse_over_its_level(fs, rate_bpm):
    wave = np.sin(2 * np.pi * rate_bpm / 60 * np.arange(round(20 * fs)) / fs)
    table = pf.oximetry(**light(wave, 0.5, depth=0.015), fs=fs)
    assert list(table) == COLUMNS
    assert_allclose(table.perfusion_pct, 3, rtol=0.015)
    assert_allclose(table.spo2_pct, 97.5, atol=0.05)
    assert not table.calibrated.any()


def test_an_uneven_pulse_keeps_its_height():
    intervals_s = np.random.default_rng(0).uniform(0.7, 0.9, 60)
    wave = two_waves(np.interp(TIME_S, np.cumsum(intervals_s) - intervals_s[0], np.arange(60)))
    table = pf.oximetry(**light(wave, 0.6), fs=100)
    assert_allclose(table.perfusion_pct, 2 * np.ptp(wave), rtol=0.07)


def test_the_first_harmonic_counts_even_if_the_second_is_stronger():
    first, second = (np.sin(2 * np.pi * k * 1.1 * TIME_S) for k in (1, 2))
    red, ir = 1000 + 5 * first + 14 * second, 1000 + 10 * first + 14 * second
    assert_allclose(pf.oximetry(red=red, ir=ir, fs=100).ratio, 0.5, rtol=0.005)


@pytest.mark.parametrize("motion_hz", [6.5, 7, 7.2, 7.6])
@pytest.mark.parametrize("strength", [0.3, 3])
def test_motion_near_7_hz_spoils_a_peak_to_peak_ratio_but_not_ours(motion_hz, strength):
    shake = 1 + 0.02 * strength * np.sin(2 * np.pi * motion_hz * TIME_S)
    channels = {name: values * shake for name, values in light(WAVE, 0.5).items()}
    error = (pf.oximetry(**channels, fs=100).ratio - 0.5).abs().max(skipna=False)
    assert error <= min(0.005, abs(peak_to_peak_ratio(**channels) - 0.5) / 3)


@pytest.mark.parametrize("rate_bpm", [35, 45, 60, 75, 140])
def test_a_clip_of_two_and_a_half_seconds_is_one_window(rate_bpm):
    for phase in (0, 0.3, 0.6):
        wave = two_waves(rate_bpm / 60 * TIME_S[:250] + phase)
        table = pf.oximetry(**light(wave, 0.6), fs=100)
        assert_allclose(table[["time_s", "ratio"]], [[1.25, 0.6]], rtol=0.01)


def test_a_shift_of_phase_between_the_lights_does_not_matter():
    red, ir = light(WAVE, 0.6).values()
    assert_allclose(pf.oximetry(red=red[21:], ir=ir[:-21], fs=100).ratio, 0.6, rtol=0.005)


def test_a_shorter_clip_gives_an_empty_table():
    table = pf.oximetry(**light(WAVE[:100], 0.6), fs=100)
    assert table.empty
    assert list(table) == COLUMNS


def test_gains_and_integer_counts_do_not_matter():
    red, ir = light(WAVE, 0.6).values()
    table = pf.oximetry(red=1e-9 * red, ir=ir.round().astype(np.uint16), fs=100)
    assert_allclose(table.ratio, 0.6, rtol=0.002)


def test_swapped_channels_give_a_warning():
    red, ir = light(WAVE, 0.55).values()
    with pytest.warns(pf.PpgfastWarning, match="swapped: the other way round it is 0.55"):
        pf.oximetry(red=ir, ir=red, fs=100)


def test_a_calibration_that_gives_nonsense_gives_a_warning():
    with pytest.warns(pf.PpgfastWarning, match="calibration fits the sensor"):
        pf.oximetry(**light(WAVE, 0.3), fs=100, calibration=(-25, 110 / 10))


@pytest.mark.parametrize("name", ["red", "ir"])
@pytest.mark.parametrize(
    "spoil", [lambda x: x - x.mean(), lambda x: (x - x.min()) / np.ptp(x), np.negative]
)
def test_a_signal_without_its_level_is_refused(name, spoil):
    channels = light(WAVE, 0.6)
    channels[name] = spoil(channels[name])
    with pytest.raises(ValueError, match=f"{name} has no DC level"):
        pf.oximetry(**channels, fs=100)


@pytest.mark.parametrize("name", ["red", "ir"])
@pytest.mark.parametrize("fault", ["gap", "flat", "dark", "noise"])
def test_a_fault_in_either_channel_gives_nan_only_there(name, fault):
    channels = light(WAVE, 0.6)
    noise = 30_000 + 100 * np.random.default_rng(0).standard_normal(1000)
    channels[name][1000:2000] = {"gap": np.nan, "flat": 3e4, "dark": 0, "noise": noise}[fault]
    table = pf.oximetry(**channels, fs=100).set_index("time_s")
    assert table.loc[[14, 16], ["ratio", "spo2_pct"]].isna().all(axis=None)
    assert_allclose(table.ratio[[4, 6, 24, 26]], 0.6, rtol=1e-3)


@pytest.mark.parametrize("calibration", [(100, 5, -30), lambda r: 100 + 5 * r - 30 * r**2])
def test_the_users_calibration_is_applied(calibration):
    table = pf.oximetry(**light(WAVE, 0.6), fs=100, calibration=calibration)
    assert_allclose(table.spo2_pct, 92.2, atol=0.01)
    assert table.calibrated.all()


def test_a_fitted_calibration_gives_the_readings_back():
    ratios = np.array([0.5, 0.6, np.nan, 0.8, 1.0, 1.1])
    curve = pf.fit_calibration(ratios, 100 + 5 * ratios - 20 * ratios**2, degree=2)
    assert_allclose(curve.coef, [100, 5, -20], atol=1e-9)
    table = pf.oximetry(**light(WAVE, 0.7), fs=100, calibration=curve)
    assert_allclose(table.spo2_pct, 93.7, atol=0.01)


@pytest.mark.parametrize(
    ("ratio", "spo2_pct", "message"),
    [
        ([0.5, 0.6], [98], "one reading for each ratio"),
        ([0.5, 0.5], [98, 97], "range of saturations"),
        ([0.5, 0.9], [0.98, 0.87], "Pass percentages"),
        ([0.5, 0.9], [98, 127], "Pass percentages"),
    ],
)
def test_readings_that_fix_no_curve_are_refused(ratio, spo2_pct, message):
    with pytest.raises(ValueError, match=message):
        pf.fit_calibration(ratio, spo2_pct)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"red": np.ones(5)}, "red has 5 samples and ir has 3000"),
        ({"calibration": [97]}, "is not a curve"),
        ({"calibration": "linear"}, "calibration='linear'"),
        ({"calibration": lambda ratio: 97}, "one saturation for each ratio"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.oximetry(**{**light(WAVE, 0.6), "fs": 100, **options})
