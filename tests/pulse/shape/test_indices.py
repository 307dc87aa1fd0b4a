import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ppgfast as pf
from ppgfast.pulse.shape.ranges import duration_range_s, placed

FS = 125
IN_UNITS_OF_X = "amplitude|slope|area$"


@pytest.fixture(scope="module")
def x():
    return pf.simulate(60, FS).recording.ppg


@pytest.mark.parametrize("fs", [20, 125, 2000])
def test_a_raised_cosine_has_its_closed_forms(backend, fs):
    time_s = np.arange(20 * fs) / fs
    indices = pf.pulse_indices(100 - 1.5 * np.cos(2 * np.pi * time_s), fs, polarity="up").iloc[12]
    expected = {
        "amplitude": 3,
        "amplitude_10": 3,
        "duration_s": 1,
        "filling_time_s": 0.25,
        "rise_time_s": 0.5,
        "rise_time_pct": 50,
        "width_25_s": 2 / 3,
        "width_50_s": 1 / 2,
        "width_75_s": 1 / 3,
        "max_slope": 3 * np.pi,
        "rise_slope": 6,
        "fall_slope": -6,
        "area": 1.5,
        "b_a": -1,
    }
    assert indices[list(expected)].to_dict() == pytest.approx(expected, rel=0.015)
    assert indices.level == pytest.approx(100, abs=1e-3)
    assert indices[["systole_s", "reflection_index_pct", "systole_range"]].isna().all()


def test_indices_equal_direct_measures_on_dense_samples():
    fs = 2000
    x = pf.simulate(8, fs, snr_db=None).recording.ppg
    points = pf.pulse_points(x, fs)
    indices = pf.pulse_indices(x, fs, points, height_m=1.8)
    for row in range(1, 7):
        at = points.iloc[row]
        samples = x[round(at.onset_s * fs) : round(at.end_s * fs) + 1]
        pulse = samples - np.linspace(samples[0], samples[-1], samples.size)
        notch, inflection, diastolic = (
            round((time_s - at.onset_s) * fs)
            for time_s in (at.notch_s, at.inflection_s, at.diastolic_s)
        )
        expected = {
            "amplitude": pulse.max(),
            "notch_amplitude": pulse[notch],
            "inflection_amplitude": pulse[inflection],
            "diastolic_amplitude": pulse[diastolic],
            "level": samples.mean(),
            "systole_s": at.notch_s - at.onset_s,
            "diastole_s": at.end_s - at.notch_s,
            "inflow_outflow_s": at.notch_s - at.peak_s,
            "inflection_delay_s": at.inflection_s - at.peak_s,
            "width_75_s": np.sum(pulse > 0.75 * pulse.max()) / fs,
            "systolic_area": pulse[:notch].sum() / fs,
            "diastolic_area": pulse[notch:].sum() / fs,
            "area_ratio": pulse[notch:].sum() / pulse[:notch].sum(),
            "rising_wave_pct": 100 * (at.upslope_s - at.onset_s) / (at.notch_s - at.onset_s),
            "notch_ratio": pulse[notch] / pulse.max(),
            "diastolic_ratio": pulse[diastolic] / pulse.max(),
            "reflection_index_pct": 100 * pulse[diastolic] / pulse.max(),
            "stiffness_index_m_s": 1.8 / (at.diastolic_s - at.peak_s),
        }
        assert indices.iloc[row][list(expected)].to_dict() == pytest.approx(expected, rel=0.05)


def test_the_ageing_index_is_that_of_the_exact_second_derivative():
    def wave(time_s, order):
        harmonic = 2j * np.pi * np.arange(1, 6) * 0.7
        weights = np.array([1, 0.5, 0.22, 0.07, 0.05]) * np.exp(
            -1j * np.array([2, 2.9, 3.6, 3.9, 4.2])
        )
        return (np.exp(np.outer(time_s, harmonic)) @ (weights * harmonic**order)).real

    x = wave(np.arange(12 * FS) / FS, 0)
    points = pf.pulse_points(x, FS, polarity="up")
    a, b, c, d, e = wave(points.loc[3, ["a_s", "b_s", "c_s", "d_s", "e_s"]].to_numpy(float), 2)
    found = pf.pulse_indices(x, FS, points).loc[3, ["b_a", "c_a", "d_a", "e_a", "ageing_index"]]
    assert_allclose(found.astype(float), np.array([b, c, d, e, b - c - d - e]) / a, atol=0.02)


def test_the_inflection_stands_in_for_a_missing_second_peak():
    indices = pf.pulse_indices(pf.simulate(10, FS, shape="shoulder").recording.ppg, FS)
    assert indices.diastolic_ratio.isna().all()
    assert indices.reflection_index_pct.between(30, 70).all()
    assert_array_equal(indices.reflection_delay_s, indices.inflection_delay_s)


def test_amplitudes_are_in_the_units_of_an_inverted_input(x):
    upright, light = pf.pulse_indices(x, FS), pf.pulse_indices(50_000 - 300 * x, FS)
    expected = upright.copy()
    expected[upright.filter(regex=IN_UNITS_OF_X).columns] *= 300
    expected[["level", "level_10"]] = 50_000 - 300 * upright[["level", "level_10"]]
    assert_frame_equal(light, expected, rtol=1e-6)


def test_running_means_take_the_last_ten_good_beats(x):
    points = pf.pulse_points(x, FS).assign(good=lambda table: table.index % 7 != 3)
    indices = pf.pulse_indices(x, FS, points)
    for name in ("level", "amplitude"):
        expected = indices[name][points.good].rolling(10).mean().reindex(indices.index)
        assert_allclose(indices[f"{name}_10"], expected)


def test_running_means_start_again_after_a_long_gap():
    indices = pf.pulse_indices(pf.simulate(90, FS, gaps=[(20, 60)]).recording.ppg, FS)
    after = indices.level_10[indices.good & (indices.onset_s > 60)]
    assert_array_equal(after.isna(), np.arange(len(after)) < 9)


@pytest.mark.parametrize(
    ("age_years", "bounds"),
    [
        (0, (0.42, 0.51)),
        (19.9, (0.68, 1.02)),
        (20, (0.9, 1.04)),
        (70, None),
        (90, (0.68, 0.74)),
        (91, None),
    ],
)
def test_the_age_table_is_read_without_interpolation(age_years, bounds):
    assert duration_range_s(age_years) == bounds


def test_the_bounds_of_a_range_are_within_it():
    places = placed(np.array([0.9, 1, 2, 2.1, np.nan]), (1, 2))
    assert list(places[:4]) == ["below", "within", "within", "above"]
    assert places.isna()[4]


@pytest.mark.parametrize(("age_years", "place"), [(25, "below"), (45, "within"), (65, "above")])
def test_the_duration_is_placed_by_age(age_years, place):
    x = pf.simulate(10, FS, rhythm="fixed").recording.ppg
    assert set(pf.pulse_indices(x, FS, age_years=age_years).query("good").duration_range) == {place}


def test_an_age_without_a_row_says_so(x):
    with pytest.warns(pf.PpgfastWarning, match="no row for 70 to 80"):
        assert pf.pulse_indices(x, FS, age_years=75).duration_range.isna().all()


def test_nothing_to_find_gives_the_usual_columns(x):
    assert_frame_equal(pf.pulse_indices(np.zeros(500), FS), pf.pulse_indices(x, FS)[:0])


def test_misuse_is_named(x):
    with pytest.raises(ValueError, match=r"height_m=175 .* metres"):
        pf.pulse_indices(x, FS, height_m=175)
    with pytest.raises(ValueError, match="age_years=-1"):
        pf.pulse_indices(x, FS, age_years=-1)
    with pytest.raises(ValueError, match=r"no column upslope_s.*pulse_points"):
        pf.pulse_indices(x, FS, pf.find_beats(x, FS))
