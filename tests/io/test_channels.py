import numpy as np
import pytest

import ppgfast as pf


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
