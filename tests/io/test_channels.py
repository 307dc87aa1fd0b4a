import numpy as np
import pytest

import ppgfast as pf
from tests.io.writers import times, wave, write


def recording(*names, channel=None, **fixed):
    waves = {name: np.sin(np.arange(100.0) + index) for index, name in enumerate(names)}
    return pf.Recording.from_arrays(fixed | waves, 100, channel=channel)


@pytest.mark.parametrize(
    ("names", "roles"),
    [
        (["RESP", "V", "PLETH", "II"], {"ppg": "PLETH", "ecg": "II"}),
        (["ppg_quality", "rawPPG [a.u.]", "EKG"], {"ppg": "rawPPG [a.u.]", "ecg": "EKG"}),
        (["SpO2", "SpO2 Pleth", "Pulse"], {"ppg": "SpO2 Pleth"}),
        (["ppg_red", "ppg_ir"], {"ppg": "ppg_ir", "red": "ppg_red", "ir": "ppg_ir"}),
        (["Red", "Infra-red", "Green"], {"ppg": "Green", "red": "Red", "ir": "Infra-red"}),
        (["redBuffer", "irBuffer", "ppg"], {"ppg": "ppg", "red": "redBuffer", "ir": "irBuffer"}),
        (["PPG_Raw", "PPG"], {"ppg": "PPG"}),
        (["Airflow", "filtered", "ECG"], {"ppg": "filtered", "ecg": "ECG"}),
        (["acc_x", "acc_y", "bvp"], {"ppg": "bvp"}),
        (["hr"], {"ppg": "hr"}),
        (["sample"], {"ppg": "sample"}),
        (["V"], {"ppg": "V"}),
    ],
)
def test_roles_are_found_by_name(names, roles):
    assert recording(*names).roles == roles


@pytest.mark.parametrize(
    "names",
    [["a", "b"], ["PPG left", "PPG right"], ["red", "green", "blue"], ["ECG"], ["II", "ABP"]],
)
def test_an_open_choice_is_refused_with_the_candidates(names):
    with pytest.raises(pf.PpgfastError, match="--channel") as raised:
        recording(*names)
    assert all(repr(name) in str(raised.value) for name in names)
    assert recording(*names, channel=names[-1]).roles["ppg"] == names[-1]


def test_counters_switches_and_constants_are_no_candidates():
    rows = np.arange(100)
    found = recording("A0", a=rows, b=rows % 16, c=rows % 2, d=0 * rows)
    assert found.roles["ppg"] == "A0"
    assert "'A0'" in found.assumptions[0]


@pytest.mark.parametrize("channel", ["LED IR [nA]", "led ir [na]", "LED IR", "ir"])
def test_a_channel_goes_by_its_name_in_any_case_or_its_role(channel):
    assert recording("ppg", "LED IR [nA]", channel=channel).roles["ppg"] == "LED IR [nA]"


def test_an_unknown_channel_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"no channel 'x'.*'a', 'b'"):
        recording("a", "b", channel="x")


@pytest.mark.parametrize(
    "axes",
    [
        ["acc_x", "acc_y", "acc_z"],
        ["AccelX", "AccelY", "AccelZ"],
        ["ax", "ay", "az"],
        ["x_acc", "y_acc", "z_acc"],
        ["ACC1", "ACC2", "ACC3"],
        ["Acceleration x (m/s^2)", "Acceleration y (m/s^2)", "Acceleration z (m/s^2)"],
        ["imu2_accx [g]", "imu2_accy [g]", "imu2_accz [g]"],
    ],
    ids=lambda axes: axes[0],
)
def test_an_accelerometer_is_found_by_its_names(axes):
    found = recording(*axes[::-1], "gyro_x", "gyro_y", "gyro_z", "signal")
    assert (found.roles["ppg"], found.accelerometer.channels) == ("signal", tuple(axes))


def test_an_accelerometer_in_doubt_must_be_named():
    columns = {f"{side}_acc_{axis}": wave(50) for side in ("left", "right") for axis in "xyz"}
    columns |= {"ppg": wave(50), "x": wave(50)}
    doubtful = pf.Recording.from_arrays(columns, 50)
    assert doubtful.accelerometer is None
    assert "--acc" in doubtful.assumptions[0]
    for acc in ("x, left_acc_y,left_acc_z", ["x", "left_acc_y", "left_acc_z"]):
        assert pf.Recording.from_arrays(columns, 50, acc=acc).accelerometer.channels[0] == "x"
    with pytest.raises(ValueError, match=r"three axes.*--acc"):
        pf.Recording.from_arrays(columns, 50, acc="x")


def test_an_array_is_an_accelerometer_at_its_own_rate():
    acc = np.arange(30).reshape(3, 10)
    motion = pf.Recording.from_arrays({"ppg": wave(50)}, 50, acc=acc, acc_fs=25).accelerometer
    assert (motion.fs, motion.length, motion.samples(0, 1, motion.channels[2])) == (25, 10, 20)
    for wrong in (acc[:2], acc[0], acc[None], [1, 2, 3]):
        with pytest.raises(ValueError, match=r"shape.*\(3, m\)"):
            pf.Recording.from_arrays({"ppg": wave(50)}, 50, acc=wrong)


@pytest.mark.parametrize("across", [False, True])
def test_matrices_give_further_channels_and_the_accelerometer(tmp_path, across):
    ppg, acc = np.stack([wave(50), wave(50, 2)]), np.stack([wave(25)] * 3)
    arrays = {"ppg": ppg.T if across else ppg, "acc": acc.T if across else acc}
    path = write(
        tmp_path / "a.npz",
        arrays | {"fs": 50, "acc_fs": 25, "rate_time_s": times(1), "rate_bpm": wave(1)},
    )
    found = pf.read(path)
    assert (found.fs, found.ppg_channels, found.accelerometer.fs) == (50, ("ppg.0", "ppg.1"), 25)
    assert "rate_bpm" not in found.channels
    assert pf.read(path, acc="none").accelerometer is None
    assert pf.read(path, channel="ppg.1", acc="acc").ppg_channels == ("ppg.1",)
    assert pf.read(path, channel="ppg").ppg_channels == ("ppg.0", "ppg.1")


def test_numbered_channels_are_one_sensors_only_if_they_show_one_pulse():
    noise = np.random.default_rng(0).normal(size=1000)
    columns = {
        "ppg1": noise,
        "ppg2": wave(50),
        "ppg3": 900 - wave(50) + noise / 9,
        "ppg4": wave(50, 1.5),
    }
    assert pf.Recording.from_arrays(columns, 50).ppg_channels == ("ppg2", "ppg3")
    del columns["ppg3"]
    with pytest.raises(pf.PpgfastError, match="several channels"):
        pf.Recording.from_arrays(columns, 50)


def test_the_other_lights_show_the_pulse_and_ambient_light_does_not():
    assert recording("ppg_ambient", "ppg_red", "ppg_ir").ppg_channels == ("ppg_ir", "ppg_red")


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ("b, a", ("b", "a")),
        (["b", "a"], ("b", "a")),
        ("PPG, left", ("PPG, left",)),
        ("a,PPG, left,b", ("a", "PPG, left", "b")),
    ],
)
def test_a_list_of_channels_begins_with_the_ppg(channel, expected):
    found = recording("a", "b", "PPG, left", "red", channel=channel)
    assert (found.ppg_channels, found.roles["ppg"]) == (expected, expected[0])
