"""A signal gets its own rate, clock and companions, and never another's."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from tests.io.writers import NESTING, TABLES, pulse_at, times, wave, write

PPG, ECG = wave(64), wave(128, 0.7)


def assert_near(found, expected, atol=0.02):
    """Equal away from the ends, where a filter or a line has nothing to go on."""
    assert_allclose(found[32:-32], expected[32:-32], atol=atol)


@pytest.mark.parametrize("suffix", [*NESTING, *TABLES[:3]])
@pytest.mark.parametrize(
    "timing",
    [
        {"time_ecg": times(128), "time_ppg": times(64)},
        {"ECG time [ms]": 1e3 * times(128), "PPG time [ms]": 1e3 * times(64)},
        {"time": times(128), "t_ppg": times(64)},
        {"fs_ecg": 128, "fs_ppg": 64},
        {"sampling_rate": 128, "fs_ppg": 64},
        {"fs": 64, "ecgSampleRate": 128},
        {"fs": 128, "time_ppg": times(64)},
        {"fs_ecg_khz": 0.128, "fsPPG": 64},
    ],
    ids=",".join,
)
def test_each_signal_is_timed_by_what_bears_its_name(tmp_path, suffix, timing):
    if suffix == ".mat":
        timing = {
            key.replace(" ", "_").replace("[", "").replace("]", ""): x for key, x in timing.items()
        }
    recording = pf.read(write(tmp_path / f"a{suffix}", {"ecg": ECG, **timing, "ppg": PPG}))
    assert (recording.fs, recording.roles) == (64, {"ppg": "ppg", "ecg": "ecg"})
    assert_array_equal(recording.ppg, PPG)
    assert_near(recording.samples(channel="ecg"), wave(64, 0.7))


@pytest.mark.parametrize("header", ["time,ecg,time,ppg", "time,ecg,time.1,ppg", "t1,ecg1,t2,ppg2"])
def test_a_repeated_time_column_is_for_the_signal_after_it(tmp_path, header):
    path = write(tmp_path / "a.csv", {"a": times(128), "b": ECG, "c": times(64), "d": PPG})
    path.write_text(path.read_text().replace("a,b,c,d", header))
    recording = pf.read(path)
    assert recording.fs == 64
    assert_array_equal(recording.ppg, PPG)


@pytest.mark.parametrize("suffix", NESTING)
@pytest.mark.parametrize(
    "tree",
    [
        {"rec": {"ppg": PPG, "fs_ppg": 64, "ecg": ECG, "sampling_rate": 128}},
        {"data": {"t": times(64), "ppg": PPG}},
        {"time_series": {"ppg": PPG}, "meta": {"fs": 64, "notes": np.empty(0)}},
        {"fs": 128, "ecg": ECG, "wrist": {"ppg": PPG, "fs": 64}},
        {"fs_ppg": 64, "rec": {"ppg": PPG, "ecg": ECG, "fs": 128}},
        {"ppg": PPG, "ecg": ECG, "fs": {"ecg": 128, "ppg": 64}},
        {
            "labels": {"pleth": {"peak": {"x": np.arange(41.0) * 53}}},
            "param": {"samplingrate": {"pleth": 64, "co2": 10}},
            "reference": {"hr": {"pleth": {"x": times(1), "y": 72 + wave(1)}}},
            "signal": {"pleth": {"y": PPG}, "co2": {"y": wave(10)}},
        },
    ],
    ids=range(7),
)
def test_the_rate_is_found_in_any_nesting(tmp_path, suffix, tree):
    recording = pf.read(write(tmp_path / f"a{suffix}", tree))
    assert recording.fs == 64
    assert_array_equal(recording.ppg, PPG)


@pytest.mark.parametrize("suffix", NESTING)
@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"ecg": {"v": np.empty(0), "fs": 128}}, "states no sampling rate"),
        ({"chest": {"v": np.empty(0), "fs": 128}}, "states no sampling rate"),
        ({"ecg": ECG, "fs_ecg": 128}, "states no sampling rate"),
        ({"fs_video": 30}, "states no sampling rate"),
        ({"ecg": ECG, "time": times(128)}, "'time' and 'ppg' differ in length"),
        ({"fs": 64, "sampling_rate": 128}, "64, 128 Hz, in 'fs', 'sampling_rate'"),
        ({"ecg": ECG, "fs": np.array([64, 128])}, "64, 128 Hz"),
        ({"ecg": ECG, "fs": np.array([64, 62.5])}, "64, 62.5 Hz"),
        ({"time_s": times(64), "elapsed_ms": times(64) * 500}, "disagree.*64 Hz"),
    ],
)
def test_a_rate_that_may_be_anothers_is_not_taken(tmp_path, suffix, others, message):
    path = write(tmp_path / f"a{suffix}", {"ppg": PPG, **others})
    with pytest.raises(pf.PpgfastError, match=f"{message}.*--fs"):
        pf.read(path)
    assert_array_equal(pf.read(path, fs=64).ppg, PPG)


def test_a_companion_that_cannot_be_timed_is_left_out_with_a_note(tmp_path):
    path = write(tmp_path / "a.npz", {"ppg": PPG, "ecg": ECG, "acc": np.ones((3, 99)), "fs": 64})
    recording = pf.read(path)
    assert (recording.roles, recording.accelerometer) == ({"ppg": "ppg"}, None)
    assert [note.split()[0] for note in recording.assumptions] == ["'ecg'", "'acc.0'"]
    with pytest.raises(ValueError, match=r"no rate of its own.*--acc"):
        pf.read(path, acc="acc")


def subjects(*, with_ecg=(0, 1)):
    return [
        {
            "ppg": {"v": wave(fs, 1 + n), "fs": fs},
            "ekg": {"v": wave(fs, 3 + n) if n in with_ecg else [], "fs": fs},
        }
        for n, fs in enumerate((125, 100))
    ]


def test_each_subject_keeps_its_own_rate_and_ecg(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"data": subjects()})
    with pytest.raises(pf.PpgfastError, match=r"'data\.0\.ppg\.v', 'data\.1\.ppg\.v'"):
        pf.read(tmp_path / "a.mat")
    recording = pf.read(tmp_path / "a.mat", channel="data.1.ppg.v")
    assert (recording.fs, recording.roles["ecg"]) == (100, "data.1.ekg.v")
    assert recording.ppg_channels == ("data.1.ppg.v",)
    scipy.io.savemat(tmp_path / "b.mat", {"data": subjects(with_ecg=[0])})
    assert "ecg" not in pf.read(tmp_path / "b.mat", channel="data.1.ppg.v").roles


@pytest.mark.parametrize(
    ("names", "ecg"),
    [
        ("s1_ppg s1_ecg s2_ppg s2_ecg", "s2_ecg"),
        ("s1_ppg s1_ecg s2_ppg", None),
        ("ppg_alice ecg_alice ppg_bob ecg_bob", "ecg_bob"),
        ("ppg_alice ecg_alice ppg_bob", None),
        ("ppg1 ecg1 ppg2 ecg2", "ecg2"),
        ("ppg_left ecg ppg_right", "ecg"),
        ("ch1_ppg ch2_ecg ch3_ppg", "ch2_ecg"),
    ],
)
def test_subjects_side_by_side_in_a_table_keep_their_own_ecg(names, ecg):
    columns = {name: wave(64, 1 + n / 3) for n, name in enumerate(names.split())}
    assert pf.Recording.from_arrays(columns, 64, channel=names.split()[2]).roles.get("ecg") == ecg


def test_an_ecg_in_the_ppgs_own_group_is_no_other_subjects(tmp_path):
    ours = {"ppg": {"v": PPG}, "ecg": {"values": -PPG}}
    path = write(tmp_path / "a.npz", {"bob": ours, "alice": {"ppg": {"values": PPG}}, "fs": 64})
    assert pf.read(path, channel="bob.ppg.v").roles["ecg"] == "bob.ecg.values"


def test_cells_of_signals_pair_with_cells_of_rates(tmp_path):
    cells = {"ppg": [wave(125), wave(100)], "ecg": [wave(125, 3), wave(100, 4)], "fs": [125, 100]}
    scipy.io.savemat(tmp_path / "a.mat", {key: np.array(x, object) for key, x in cells.items()})
    recording = pf.read(tmp_path / "a.mat", channel="ppg.1")
    assert (recording.fs, recording.roles["ecg"]) == (100, "ecg.1")


def test_an_array_of_structures_in_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_group("data").attrs["MATLAB_class"] = np.bytes_("struct")
        for field, values in {"ppg": [wave(125), wave(100)], "fs": [[125.0], [100.0]]}.items():
            stored = [
                file.create_dataset(f"#refs#/{field}{n}", data=[x]) for n, x in enumerate(values)
            ]
            file.create_dataset(
                f"data/{field}", data=[[x.ref] for x in stored], dtype=h5py.ref_dtype
            )
    for channel in ("data.ppg.1", "data.1.ppg"):
        recording = pf.read(tmp_path / "a.mat", channel=channel)
        assert (recording.fs, recording.length) == (100, 2000)


def test_a_faster_companion_is_filtered_before_its_rate_is_lowered(tmp_path):
    t = times(500)
    ecg = pulse_at(t, 3) + np.sin(2 * np.pi * 60 * t)  # the mains would fold to 4 Hz
    ecg[5000:5100] = np.nan
    recording = pf.read(
        write(tmp_path / "a.npz", {"ppg": PPG, "fs": 64, "ecg": ecg, "fs_ecg": 500})
    )
    found = recording.samples(channel="ecg")
    assert_array_equal(np.flatnonzero(np.isnan(found)), np.arange(640, 653))
    assert_near(found[:640], wave(64, 3)[:640])
    assert_array_equal(np.concatenate(list(recording.blocks(97, "ecg"))), found)


def test_companions_that_start_at_other_times_are_moved_to_the_ppg(tmp_path):
    late, early = 1.7e9 + 2 + times(128), 1.7e9 - 3 + times(32)
    tree = {
        "ppg": PPG,
        "ppg_time": 1.7e9 + times(64),
        "ecg": pulse_at(2 + times(128)),
        "ecg_time": late,
    }
    tree |= {"acc": np.stack([times(32) - 3] * 3), "acc_time": early}
    recording = pf.read(write(tmp_path / "a.npz", tree))
    assert_near(recording.samples(channel="ecg")[128:], PPG[128:])
    assert np.isnan(recording.samples(0, 127, "ecg")).all()
    assert_array_equal(recording.accelerometer.samples(), times(32, 17))


@pytest.mark.parametrize("suffix", TABLES[:3])
@pytest.mark.parametrize("acc_fs", [1, 12.5, 25, 100])
def test_sensors_on_interleaved_rows_each_keep_their_rate(tmp_path, suffix, acc_fs):
    t = 0.003 + times(acc_fs)
    motion = pd.DataFrame({"Time": t} | {f"Acc_{axis}": pulse_at(t, 0.2) for axis in "xyz"})
    table = pd.concat([pd.DataFrame({"Time": times(25), "PPG": wave(25)}), motion]).sort_values(
        "Time"
    )
    recording = pf.read(
        write(tmp_path / f"a{suffix}", {key: table[key].to_numpy() for key in table})
    )
    assert (recording.fs, recording.accelerometer.fs) == (25, acc_fs)
    assert_array_equal(recording.ppg, wave(25))
    assert_array_equal(recording.accelerometer.samples(channel="Acc_z"), motion.Acc_z)


def test_rows_with_the_name_of_their_sensor_are_parted_by_it(tmp_path):
    lines = [f"{t},PPG,{x},0,0\n{t},ACC,{t},2,3" for t, x in zip(times(25), wave(25), strict=True)]
    lines[9] = lines[9].replace("PPG", "ppg.")
    (tmp_path / "a.csv").write_text("\n".join(["time_s,type,x,y,z", *lines]))
    recording = pf.read(tmp_path / "a.csv")
    assert (recording.fs, recording.accelerometer.channels) == (25, ("ACC.x", "ACC.y", "ACC.z"))
    assert_array_equal(recording.ppg, wave(25))


def test_subjects_one_below_the_other_are_not_taken_for_one(tmp_path):
    columns = {"subject": np.repeat(["P1", "P2"], 500), "ppg": np.r_[wave(25), wave(25, 2)]}
    path = write(tmp_path / "a.csv", columns)
    with pytest.raises(pf.PpgfastError, match=r"'P1\.ppg', 'P2\.ppg'"):
        pf.read(path, fs=25)
    assert_array_equal(pf.read(path, fs=25, channel="P2.ppg").ppg, wave(25, 2))


@pytest.mark.parametrize(
    ("key", "labels"), [("sensor_id", [1, 2]), ("subject", [7, 9]), ("type", ["A", "B"])]
)
@pytest.mark.parametrize("suffix", TABLES[:3])
def test_rows_of_two_unknown_sensors_are_not_taken_for_one(tmp_path, key, labels, suffix):
    columns = {
        "time_s": np.repeat(times(25), 2),
        key: labels * 500,
        "value": np.c_[wave(25, 2), wave(25)].ravel(),
    }
    path = write(tmp_path / f"a{suffix}", columns)
    with pytest.raises(pf.PpgfastError, match="several channels") as raised:
        pf.read(path)
    recording = pf.read(path, channel=str(raised.value).split("'")[3])
    assert recording.fs == 25
    assert_array_equal(recording.ppg, wave(25))


@pytest.mark.parametrize("name", ["sensor", "channel 1", "subject1"])
def test_a_coarse_wave_is_not_taken_for_the_numbers_of_sensors(tmp_path, name):
    counts = np.rint(512 + 9 * PPG)
    path = write(tmp_path / "a.csv", {"time_s": times(64), name: counts, "temp": 36 + PPG})
    assert_array_equal(pf.read(path, channel=name).ppg, counts)


@pytest.mark.parametrize("suffix", TABLES[:2])
def test_remarks_in_a_few_rows_do_not_part_them(tmp_path, suffix):
    remarks = np.resize(["PPG", *[""] * 20, "ECG", *[""] * 20], PPG.size)
    path = write(tmp_path / f"a{suffix}", {"time_s": times(64), "sensor": remarks, "ppg": PPG})
    assert_array_equal(pf.read(path).ppg, PPG)


def test_interleaved_rows_need_no_clock(tmp_path):
    (tmp_path / "a.csv").write_text(
        "ppg,temp\n" + "".join(f"{x},\n" + ",36\n" * (n % 25 == 0) for n, x in enumerate(PPG))
    )
    assert_array_equal(pf.read(tmp_path / "a.csv", fs=64).ppg, PPG)


def test_scattered_missing_samples_are_no_turns_of_another_sensor(tmp_path):
    holed = np.where(np.random.default_rng(0).random(PPG.size) < 0.1, np.nan, PPG)
    path = write(tmp_path / "a.csv", {"time_s": times(64), "ppg": holed, "ecg": PPG})
    assert_array_equal(pf.read(path).ppg, holed)


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_rows_that_pandas_dropped_are_a_gap(tmp_path, suffix):
    holed = np.where((times(64) > 5) & (times(64) < 9), np.nan, PPG)
    table = pd.DataFrame({"ppg": holed}).dropna()
    getattr(table, f"to_{suffix[1:]}")(tmp_path / f"a{suffix}")
    recording = pf.read(tmp_path / f"a{suffix}", fs=64)
    assert_array_equal(recording.ppg, holed)
    assert "skips 255 rows" in recording.assumptions[-1]
