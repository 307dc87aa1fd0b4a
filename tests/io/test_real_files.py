"""Files as devices wrote them, against their documented rates and an independent parser."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import ppgfast as pf

OXIMETER = "opensignals/signal_sample_single_hub_fSpO2_2018_9_3.txt"

# file, what it leaves open, sampling rate, beats a minute
WAVEFORMS = [
    ("bidmc/bidmc_14_Signals.csv", {}, 125, 95),
    ("wfdb/mimic_perform_non_af_001.hea", {}, 125, 60),
    ("empatica_e4/BVP.csv", {}, 64, 114),
    ("heartpy/data.csv", {"fs": 100}, 100, 59),
    ("heartpy/data.mat", {"fs": 100}, 100, 59),
    ("heartpy/data2.csv", {}, pytest.approx(116.99, abs=0.005), None),
    ("heartpy/data3.csv", {}, pytest.approx(100.4, abs=0.05), None),
    ("heartpy/ring_data.csv", {"fs": 32}, 32, None),
    ("opensignals/bvp_sample.txt", {}, 1000, 63),
    ("opensignals/bvp_motion_artifact.txt", {}, 1000, None),
    (OXIMETER, {}, 1000, 83),
    ("polar/Polar_Sense_PPG.txt", {}, pytest.approx(54.75, abs=0.005), 51),
    ("biosppy/ppg.txt", {}, 1000, 94),
    ("welltory/PPG.csv", {"channel": "R"}, pytest.approx(28, abs=0.5), 52.5),
    ("ppg_bp/100_2.txt", {"fs": 1000}, 1000, None),
]


@pytest.fixture
def files(recordings):
    return recordings / "files"


@pytest.mark.parametrize(("name", "options", "fs", "rate_bpm"), WAVEFORMS)
def test_each_waveform_opens_at_its_rate(files, name, options, fs, rate_bpm):
    recording = pf.read(files / name, **options)
    assert recording.fs == fs
    for option in options:
        with pytest.raises(pf.PpgfastError, match=f"--{option}"):
            pf.read(files / name)
    if rate_bpm:
        beats = pf.find_beats(recording.ppg, recording.fs)
        adjacent = beats.good & beats.good.shift(fill_value=False)
        found = 60 / beats.peak_s.diff()[adjacent].median()
        assert found == pytest.approx(rate_bpm, abs=10 if "empatica" in name else 3)


@pytest.mark.parametrize(
    ("name", "column", "options"),
    [
        ("bidmc/bidmc_14_Signals.csv", 2, {"skiprows": 1}),
        ("empatica_e4/BVP.csv", 0, {"skiprows": 2}),
        ("heartpy/data2.csv", 1, {"skiprows": 1}),
        ("opensignals/bvp_motion_artifact.txt", 5, {"skiprows": 3, "sep": "\t"}),
        ("polar/Polar_Sense_PPG.txt", 2, {"skiprows": 1, "sep": ";"}),
    ],
)
def test_evenly_spaced_samples_are_untouched(files, name, column, options):
    table = pd.read_csv(files / name, header=None, **options)
    assert_array_equal(pf.read(files / name).ppg, table[column])


def test_quoted_empty_cells_are_gaps(files):
    path = files / "heartpy/ring_data.csv"
    expected = [float(line.strip('"') or "nan") for line in path.read_text().splitlines()]
    assert np.isnan(expected).any()
    assert_array_equal(pf.read(path, fs=32).ppg, expected)


def test_matlab_agrees_with_scipy(files):
    path = files / "heartpy/data.mat"
    assert_array_equal(pf.read(path, fs=100).ppg, scipy.io.loadmat(path)["hr"].ravel())


def test_headers_give_the_start_and_the_roles(files):
    assert pf.read(files / "empatica_e4/BVP.csv").start == datetime.fromtimestamp(1496443804, UTC)
    assert pf.read(files / OXIMETER).start == datetime(2018, 9, 3, 13, 31, 53, 842_000)
    assert pf.read(files / OXIMETER).roles == {"ppg": "PORT9_CHN1"}  # which is red is not stated
    assert pf.read(files / "bidmc/bidmc_14_Signals.csv").roles == {"ppg": "PLETH", "ecg": "II"}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("polar/Polar_Sense_HR.txt", {}),
        ("polar/Polar_Sense_HR.txt", {"fs": 125}),
        ("empatica_e4/HR.csv", {}),
        ("empatica_e4/HR.csv", {"fs": 64}),
        ("bidmc/bidmc_14_Numerics.csv", {}),
    ],
)
def test_a_heart_rate_series_is_called_that(files, name, options):
    with pytest.raises(pf.PpgfastError, match="heart-rate series"):
        pf.read(files / name, **options)


def test_acqknowledge_agrees_with_bioread_and_is_refused_if_cut_short(files, tmp_path):
    path = files / "biopac/sample.acq"
    channels = pytest.importorskip("bioread").read(str(path)).channels
    recording = pf.read(path)
    assert (recording.fs, recording.roles) == (500, {"ppg": "Pulse"})
    for channel in channels:
        assert_array_equal(recording.samples(channel=channel.name), channel.data)
    for size in (100, 20_000, 29_900):
        (tmp_path / "a.acq").write_bytes(path.read_bytes()[:size])
        with pytest.raises(pf.PpgfastError, match="cut short"):
            pf.read(tmp_path / "a.acq")


def test_embraceplus_agrees_with_fastavro(files):
    with (path := files / "embraceplus/test_file.avro").open("rb") as stream:
        sensors = next(pytest.importorskip("fastavro").reader(stream))["rawData"]
    recording = pf.read(path)
    assert (recording.fs, recording.start.isoformat()) == (64, "2023-09-15T12:21:17.587423-05:00")
    assert_array_equal(recording.ppg, sensors["bvp"]["values"])
    in_g = np.array(sensors["accelerometer"]["z"]) / 2048  # it starts a sample after the pulse
    assert_array_equal(recording.accelerometer.samples(1, 999, "accelerometer.z"), in_g[:998])


def test_wearables_come_with_their_accelerometer(files, recordings):
    session = pf.read(files / "empatica_e4")
    assert (session.accelerometer.fs, len(session.events)) == (32, 2)
    treadmill = pf.read(path := recordings / "treadmill/spc_01.npz")
    assert (treadmill.fs, treadmill.ppg_channels) == (125, ("ppg.0", "ppg.1"))
    assert_array_equal(treadmill.accelerometer.samples(channel="acc.2"), np.load(path)["acc"][2])
