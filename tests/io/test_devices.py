"""Each maker's conventions, on files in the form that the maker writes."""

import gzip
import json
import shutil
from datetime import UTC, datetime, timedelta
from importlib.metadata import version

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from benchmarks.device_files import write_acq
from ppgfast.io.find import files_of, find_recordings
from tests.io.writers import times, wave, write

COUNTS = np.rint(2000 + 500 * wave(50)).astype(int)


def save(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(map(str, lines)) + "\n")
    return path


@pytest.fixture
def session(tmp_path):
    folder = tmp_path / "study" / "1700000000_A01"
    save(folder / "BVP.csv", "1700000000.00", "64.000000", *wave(64))
    axes = (f"{n % 50},-64,0" for n in range(640))
    save(folder / "ACC.csv", ", ".join(["1700000001.000000"] * 3), "32.0, 32.0, 32.0", *axes)
    save(folder / "HR.csv", "1700000010.0", "1.0", *[72] * 10)
    save(folder / "tags.csv", "1700000003.25", "1700000015.00")
    save(folder / "info.txt", "Each file holds a sensor.")
    return folder


@pytest.mark.parametrize("form", ["folder", "file", "zip", "zip of the folder"])
def test_an_empatica_session_has_its_accelerometer_and_tags(session, form):
    root, base = (session, ".") if form == "zip" else (session.parent, session.name)
    packed = shutil.make_archive(session.parent.parent / "e4", "zip", root, base)
    recording = pf.read({"folder": session, "file": session / "BVP.csv"}.get(form, packed))
    assert_array_equal(recording.ppg, wave(64))
    assert recording.events == ((3.25, 0, "tag"), (15, 0, "tag"))
    motion = recording.accelerometer
    assert (motion.fs, motion.length) == (32, 640)
    assert_array_equal(motion.samples(channel="ACC y"), [np.nan] * 32 + [-1.0] * 608)


def test_an_empatica_session_is_one_recording_that_depends_on_its_files(session):
    assert find_recordings([session.parent]) == [session]
    assert find_recordings(sorted(session.glob("*.csv"))) == [session / "BVP.csv"]
    assert list(pf.read(session).files) == files_of(session)
    assert {file.name for file in files_of(session)} >= {"BVP.csv", "ACC.csv", "tags.csv"}


@pytest.mark.parametrize(
    "lines", [["nothing"], ["1600000000,1600000000,1600000000", "32,32,32", *["1,2,3"] * 99]]
)
def test_a_damaged_or_foreign_accelerometer_costs_only_itself(session, lines):
    save(session / "ACC.csv", *lines)
    recording = pf.read(session)
    assert (recording.length, recording.accelerometer) == (1280, None)
    assert "ACC.csv was left out" in recording.assumptions[0]


def opensignals(path, device, rows):
    header = json.dumps({"00:01": device | {"sampling rate": 50}})
    lines = ("\t".join(map(str, row)) + "\t" for row in rows)
    return pf.read(
        save(path, "# OpenSignals Text File Format", f"# {header}", "# EndOfHeader", *lines)
    )


@pytest.mark.parametrize(("cycle", "lost"), [(1 << 32, 290), (256, 200), (16, 9)])
def test_opensignals_rows_that_its_counter_skips_are_nan(tmp_path, cycle, lost):
    device = {"sensor": ["BVP"], "column": ["nSeq", "DI", "CH1"]}
    rows = [(n % cycle, 0, x) for n, x in enumerate(COUNTS) if not 400 <= n < 400 + lost]
    expected = COUNTS.astype(float)
    expected[400 : 400 + lost] = np.nan
    assert_array_equal(opensignals(tmp_path / "a.txt", device, rows).ppg, expected)


def test_opensignals_without_column_names_ends_in_its_sensors(tmp_path):
    recording = opensignals(tmp_path / "a.txt", {"sensor": ["PPG"]}, [(0, 0, 0, x) for x in COUNTS])
    assert recording.fs == 50
    assert_array_equal(recording.ppg, COUNTS)


def test_the_opensignals_oximeter_has_two_lights_and_a_saturation(tmp_path):
    device = {"sensor": ["SpO2", "SpO2", "%SpO2"], "column": ["nSeq", "CH9A", "CH9B", "%SpO2"]}
    recording = opensignals(
        tmp_path / "a.txt", device, [(n, x, 2 * x, 96) for n, x in enumerate(COUNTS)]
    )
    assert recording.ppg_channels == ("CH9A", "CH9B")


def test_polar_takes_the_date_from_the_phone_and_the_motion_from_its_own_file(tmp_path):
    start = datetime(2032, 6, 21, 6, 5, 23)

    def rows(fs, lead_s, cells):
        for t, x in zip(lead_s + times(fs), cells, strict=False):
            moment = (start + timedelta(seconds=t)).isoformat(timespec="milliseconds")
            yield f"{moment};{1024725923000000000 + round(t * 1e9)};{x}"

    stamps = "Phone timestamp;sensor timestamp [ns];"
    lights = (f"{x};{x + 9};{x + 20};{x % 7}" for x in COUNTS)
    path = save(
        tmp_path / "P_PPG.txt",
        stamps + "channel 0;channel 1;channel 2;ambient",
        *rows(50, 0, lights),
    )
    save(
        tmp_path / "P_ACC.txt",
        stamps + "X [mg];Y [mg];Z [mg]",
        *rows(25, -1, (f"{n};0;990" for n in range(500))),
    )
    recording = pf.read(path)
    assert (recording.fs, recording.start, recording.accelerometer.fs) == (50, start, 25)
    assert recording.ppg_channels == ("channel 0", "channel 1", "channel 2")
    assert_array_equal(recording.accelerometer.samples(), np.arange(25, 500))
    assert find_recordings([tmp_path]) == [path]


@pytest.mark.parametrize(
    ("third", "pulses"), [(wave(64), 2), (np.random.default_rng(0).random(1280), 1)]
)
def test_a_muses_first_channel_is_ambient_light(tmp_path, third, pulses):
    columns = {
        "timestamps": (1.7e9 + times(64)).round(3),
        "PPG1": wave(64),
        "PPG2": wave(64),
        "PPG3": third,
    }
    recording = pf.read(write(tmp_path / "a.csv", columns))
    assert (recording.fs, recording.ppg_channels) == (64, ("PPG2", "PPG3")[:pulses])


def emotibit_parsed(path, tag, values, step_ms=40):
    header = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,"
    header += "TypeTag,ProtocolVersion,DataReliability,"
    rows = (
        f"{1.7e9 + n * step_ms / 1e3:.6f},{1000 + n * step_ms:.3f},{n // 3 * 15},3,{tag},1,100,{x}"
        for n, x in enumerate(values)
    )
    return save(path / f"rec_{tag}.csv", header + tag, *rows)


def test_a_parsed_emotibit_file_takes_the_sensors_beside_it(tmp_path):
    for tag in ("PR", "PG", "AX", "AY", "AZ", "EA"):
        emotibit_parsed(tmp_path, tag, COUNTS + 1)
    recording = pf.read(path := emotibit_parsed(tmp_path, "PI", COUNTS))
    assert (recording.fs, recording.start) == (25, datetime.fromtimestamp(1.7e9, UTC))
    assert (recording.ppg_channels, recording.roles["red"]) == (("PI", "PG", "PR"), "PR")
    assert_array_equal(recording.ppg, COUNTS)
    assert_array_equal(recording.accelerometer.samples(channel="AZ"), COUNTS + 1)
    assert find_recordings([tmp_path]) == [path]


@pytest.mark.parametrize("options", [{}, {"fs": 25}])
def test_an_emotibits_heart_rate_is_called_that(tmp_path, options):
    with pytest.raises(pf.PpgfastError, match="heart-rate series"):
        pf.read(emotibit_parsed(tmp_path, "HR", 70 + wave(1, seconds=9), 13_000), **options)


def test_raw_emotibit_packets_give_each_sensor(tmp_path):
    lines, first = ["900,0,1,RB,1,100,2024-03-01_10-00-00-000000.csv"], 0
    for count in [3, 2, 4, 1] * 100:
        stamp, values = 1000 + 40 * (first + count - 1), ",".join(map(str, COUNTS[first:][:count]))
        if not 500 <= first < 600:
            lines += [
                f"{stamp},1,{count},{tag},1,100,{values}"
                for tag in ("PI", "EA", "PR", "AX", "AY", "AZ")
            ]
        first += count
    lines.insert(99, "3000,2,2,UN,1,100,2024-03-01_10-00-02-100000,stood up")
    recording = pf.read(save(tmp_path / "a.csv", *lines))
    assert (recording.fs, recording.ppg_channels, recording.accelerometer.fs) == (
        25,
        ("PI", "PR"),
        25,
    )
    assert_array_equal(recording.ppg, np.where(np.arange(1000) // 100 == 5, np.nan, COUNTS))
    assert recording.start == datetime(2024, 3, 1, 10, 0, 0, 100_000)
    assert recording.events == ((2, 0, "stood up"),)


@pytest.mark.parametrize(
    ("opening", "span_ms", "fs"),
    [
        ("1 2 40 280", 20_000, 50),
        ("1 8 20 2 5002 LOGVERSION 102 6002", 2510, 400),
        ("1 2 40 280 5002 Logging PULSE signal: PULS_SAMPLES_PER_SECOND = 50; 6002", 1, 50),
    ],
)
def test_siemens_markers_and_remarks_are_no_samples(tmp_path, opening, span_ms, fs):
    words = [
        f"{x} 5000" if n % 41 == 0 else f"{x} 6000" if n % 97 == 0 else str(x)
        for n, x in enumerate(COUNTS)
    ]
    words.insert(700, "5002\nACQ 2 FINISHED\n 6002")
    footer = [
        "PULS Freq Per: 72 833",
        "LogStartMDHTime:  86390000",
        f"LogStopMDHTime: {(86_390_000 + span_ms) % 86_400_000}",
    ]
    recording = pf.read(
        save(tmp_path / "a.puls", " ".join([opening, *words, "5003"]), *footer, 6003)
    )
    assert recording.fs == fs
    assert_array_equal(recording.ppg, COUNTS)


def test_a_siemens_tic_is_two_and_a_half_milliseconds(tmp_path):
    above = ["ScanDate    = 20240301_100000", "LogDataType = PULS", "SampleTime  = 2", ""]
    rows = (
        f"  {14_400_000 + 2 * n}  PULS  {x}  {'PULS_TRIGGER' * (n % 166 == 9)}"
        for n, x in enumerate(COUNTS)
    )
    recording = pf.read(
        save(tmp_path / "a_PULS.log", *above, "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL", "", *rows)
    )
    assert (recording.fs, recording.start) == (200, datetime(2024, 3, 1, 10))
    assert_array_equal(recording.ppg, COUNTS)


@pytest.mark.parametrize("version", ["4", "5"])
def test_labchart_channels_and_blocks_are_cut_from_its_one_array(tmp_path, version):
    variables = {
        "data": np.r_[wave(100, 3), wave(50), wave(50, 2)],
        "datastart": [[1.0, -1], [2001, 3001]],
        "dataend": [[2000.0, -1], [3000, 4000]],
        "samplerate": [[100.0, 0], [50, 50]],
        "titles": ["ECG  ", "Pulse"],
        "blocktimes": [739_252.5, 739_252.5 + 30 / 86_400],
        "tickrate": [100.0, 50],
        "com": [[-1.0, 2, 100, 1, 1]],
        "comtext": ["cuff on"],
    }
    scipy.io.savemat(tmp_path / "a.mat", variables, format=version)
    recording = pf.read(tmp_path / "a.mat")
    assert (recording.fs, recording.roles) == (50, {"ppg": "Pulse", "ecg": "ECG"})
    assert_array_equal(recording.ppg, np.r_[wave(50), [np.nan] * 500, wave(50, 2)])
    assert (recording.start, recording.events[0].label) == (datetime(2024, 1, 1, 12), "cuff on")
    assert recording.events[0].time_s == pytest.approx(32, abs=1e-3)


def test_labchart_text_has_its_start(tmp_path):
    above = [
        "Interval=\t0.02 s",
        "ExcelDateTime=\t4.5292500000000000e+004\t1/1/2024 12:00:00",
        "ChannelTitle=\tPulse",
    ]
    recording = pf.read(save(tmp_path / "a.txt", *above, *map("{}\t{}".format, times(50), COUNTS)))
    assert (recording.fs, recording.start) == (50, datetime(2024, 1, 1, 12))


def test_biopacs_matlab_export_has_labels_and_an_interval(tmp_path):
    variables = {
        "data": np.c_[wave(50, 3), wave(50)],
        "labels": ["ECG100C", "PPG100C"],
        "isi": 20,
        "isi_units": "ms",
    }
    scipy.io.savemat(tmp_path / "a.mat", variables)
    recording = pf.read(tmp_path / "a.mat")
    assert (recording.fs, recording.roles) == (50, {"ppg": "PPG100C", "ecg": "ECG100C"})
    assert_array_equal(pf.read(tmp_path / "a.mat", channel="data.1").ppg, wave(50))


@pytest.mark.parametrize(
    "sidecar", ["sub-01/func/sub-01_task-rest_physio.json", "task-rest_physio.json"]
)
def test_bids_has_its_rate_and_names_in_a_sidecar(tmp_path, sidecar):
    stated = {
        "SamplingFrequency": 50,
        "StartTime": -4,
        "Columns": ["respiratory", "cardiac", "trigger"],
    }
    save(tmp_path / "dataset_description.json", "{}")
    save(tmp_path / "task-other_physio.json", json.dumps(stated | {"SamplingFrequency": 1}))
    save(tmp_path / sidecar, json.dumps(stated))
    events = save(
        tmp_path / "sub-01/func/sub-01_task-rest_events.tsv",
        "onset\tduration\ttrial_type",
        "1.5\t2\tgo",
    )
    path = events.with_name("sub-01_task-rest_physio.tsv.gz")
    path.write_bytes(
        gzip.compress("".join(f"{n / 32}\t{x}\t0\n" for n, x in enumerate(COUNTS)).encode())
    )
    recording = pf.read(path)
    assert (recording.fs, recording.roles, recording.events) == (
        50,
        {"ppg": "cardiac"},
        ((5.5, 2, "go"),),
    )
    assert_allclose(recording.ppg, COUNTS)
    assert recording.files == (path, tmp_path / sidecar, events)
    assert find_recordings([tmp_path]) == [path]
    save(tmp_path / sidecar, json.dumps(stated | {"Columns": ["cardiac", "trigger"]}))
    with pytest.raises(pf.PpgfastError, match="3 columns, but the JSON beside it names 2"):
        pf.read(path)


@pytest.mark.parametrize("compressed", [False, True])
def test_acqknowledge_has_a_rate_for_each_channel_and_markers(tmp_path, compressed, capfd):
    if int(version("bioread").partition(".")[0]) < 2025:  # the newer ones need a newer NumPy
        pytest.skip("an older bioread cannot read the markers of this file")
    pytest.importorskip("bioread")
    channels = {"ECG": (np.rint(900 * wave(100, 3)), 1), "Pulse": (COUNTS, 2)}
    write_acq(tmp_path / "a.bin", 100, channels, compressed=compressed)
    recording = pf.read(tmp_path / "a.bin")
    assert (recording.fs, recording.roles) == (50, {"ppg": "Pulse", "ecg": "ECG"})
    assert_allclose(recording.ppg, COUNTS / 1000)
    assert recording.events == ((2, 0, "cuff on"),)
    assert capfd.readouterr() == ("", "")
