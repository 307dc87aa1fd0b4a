"""The binary formats and archives, written by the libraries that own them."""

import bz2
import gzip
import lzma
import os
import pickle
import sys
import tracemalloc
import zipfile
from datetime import UTC, date, datetime, time

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import parquet

import ppgfast as pf
from ppgfast.io import limits
from ppgfast.io.read import open_recording
from tests.fuzz import edf_reader, matlab_reader
from tests.io.writers import write_edf


def write_wfdb(path, names, signals, fmt="16"):
    wfdb = pytest.importorskip("wfdb")
    count = len(names)
    options = {"fmt": [fmt] * count, "write_dir": str(path.parent)}
    wfdb.wrsamp(path.stem, 125, ["NU"] * count, names, np.column_stack(signals), **options)
    return wfdb.rdrecord(str(path.with_suffix(""))).p_signal


def write_hdf5(path, x):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.create_dataset("ppg", data=x, compression="gzip", compression_opts=1)


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def as_text(x):
    return ("\n".join(map(str, x.tolist())) + "\n").encode()


WRITERS = {
    "a.npy": np.save,
    "a.npz": lambda path, x: np.savez(path, ppg=x),
    "a.mat": lambda path, x: scipy.io.savemat(path, {"ppg": x}),
    "packed.mat": lambda path, x: scipy.io.savemat(path, {"ppg": x}, do_compression=True),
    "old.mat": lambda path, x: scipy.io.savemat(path, {"ppg": x}, format="4"),
    "a.h5": write_hdf5,
    "a.parquet": lambda path, x: pd.DataFrame({"ppg": x}).to_parquet(path),
    "a.edf": write_edf,
    "a.csv.gz": lambda path, x: path.write_bytes(gzip.compress(as_text(x), 1)),
    "a.csv.bz2": lambda path, x: path.write_bytes(bz2.compress(as_text(x))),
    "a.csv.xz": lambda path, x: path.write_bytes(lzma.compress(as_text(x), preset=0)),
    "a.zip": lambda path, x: write_zip(path, {"a.txt": as_text(x), "__MACOSX/._a.txt": "x"}),
}


@pytest.fixture
def x(pulse):
    return pulse[:4000]


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_any_stretch(tmp_path, x, name):
    WRITERS[name](tmp_path / name, x)
    recording = pf.read(tmp_path / name, fs=125)
    for start, stop in [(0, 4000), (1, 2), (120, 130), (333, 3001)]:
        expected = x[start:stop]
        assert_allclose(recording.samples(start, stop), expected, 0, 2e-5 * name.endswith("edf"))


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_short_is_refused_at_once(tmp_path, x, name):
    path = tmp_path / name
    WRITERS[name](path, x)
    whole = path.read_bytes()
    for size in (0, 5, 60, 140, 300, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(pf.PpgfastError, match=f"{name} .*(cut short|empty)"):
            pf.read(path, fs=125)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "a.edf", "a.parquet", "a.csv.gz"])
def test_memory_does_not_grow_with_the_recording(tmp_path, name, monkeypatch):
    monkeypatch.setattr("ppgfast.io.storage._IN_MEMORY_BYTES", 0)
    monkeypatch.setattr("ppgfast.io.formats.parquet._BATCH_VALUES", 1 << 15)
    peaks = []
    for samples in (500_000, 1_500_000):
        WRITERS[name](tmp_path / name, np.random.default_rng(0).integers(9999, size=samples))
        tracemalloc.start()
        seen = sum(block.size for block in pf.read(tmp_path / name, fs=125).blocks(50_000))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert seen == samples
    assert peaks[1] - peaks[0] < 3e6  # the extra samples are 8 MB


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "<i2", ">u4", "<f2"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("across", [False, True])
def test_a_matrix_in_any_layout_has_time_along_its_longer_axis(tmp_path, dtype, order, across):
    matrix = np.random.default_rng(0).integers(1000, size=(50, 3)).astype(dtype)
    stored = np.asarray(matrix.T if across else matrix, order=order)
    np.save(tmp_path / "m.npy", stored)
    with pytest.raises(pf.PpgfastError, match=r"'0', '1', '2'.*--channel"):
        pf.read(tmp_path / "m.npy", fs=10)
    samples = pf.read(tmp_path / "m.npy", fs=10, channel=1).samples(7, 40)
    assert_array_equal(samples, matrix[7:40, 1])
    assert samples.dtype == (np.float32 if dtype in ("<f4", "<f2") else np.float64)


def test_records_with_dates(tmp_path, x):
    records = np.zeros(x.size, [("note", "U3"), ("when", "M8[ms]"), ("ppg", ">f8")])
    records["ppg"], records["when"] = (
        x,
        np.datetime64("2024-05-06T07:08") + np.arange(x.size) * np.timedelta64(8, "ms"),
    )
    np.save(tmp_path / "r.npy", records)
    recording = pf.read(tmp_path / "r.npy")
    assert (recording.fs, recording.start) == (125, datetime(2024, 5, 6, 7, 8))
    assert_array_equal(recording.ppg, x)


@pytest.mark.parametrize(
    "array", [np.array([{}, 1]), np.ones((3, 4, 5)), np.ones(9, complex), np.ones(0)]
)
def test_an_array_that_is_no_signal_is_described(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(pf.PpgfastError, match=f"array of {array.dtype.name}"):
        pf.read(tmp_path / "a.npy", fs=10)


@pytest.mark.parametrize("name", ["v.npz", "v.mat"])
def test_variables_give_the_rate_and_the_roles(tmp_path, x, name):
    variables = {
        "Fs": 62.5,
        "who": "P7",
        "gain": [1, 2],
        "peaks": np.arange(40),
        "ecg": -x,
        "pleth": x,
    }
    if name.endswith("npz"):
        np.savez_compressed(tmp_path / name, **variables)
    else:
        scipy.io.savemat(tmp_path / name, variables)
    recording = pf.read(tmp_path / name)
    assert (recording.fs, recording.channels) == (62.5, ("ecg", "pleth"))
    assert_array_equal(recording.samples(channel="ecg"), -x)


def test_matlab_structures_keep_their_own_rates(tmp_path, x):
    ramp = np.arange(2.0 * x.size)
    data = {
        "ekg": {"v": ramp, "fs": 250},
        "ppg": {"v": x, "fs": 125},
        "notes": np.array(["a", 1], object),
    }
    scipy.io.savemat(tmp_path / "s.mat", {"data": data}, do_compression=True)
    recording = pf.read(tmp_path / "s.mat")
    assert (recording.fs, recording.roles) == (125, {"ppg": "data.ppg.v", "ecg": "data.ekg.v"})
    assert_allclose(recording.samples(channel="ecg")[12:-12], ramp[::2][12:-12])


def test_matlab_7_3(tmp_path, x):
    path = tmp_path / "new.mat"
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        file["rec/ppg"], file["rec/fs"] = x[None].astype("f4"), [[125.0]]
        file["title"] = np.arange(x.size, dtype="u2")
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = pf.read(path)
    assert (recording.fs, recording.channels) == (125, ("rec.ppg",))
    assert_array_equal(recording.ppg, x.astype("f4"), strict=True)


def test_an_hdf5_attribute_states_the_rate(tmp_path, x):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["device/raw"] = np.column_stack([-x, x])
        file["device"].attrs["sampling rate"] = 200
    recording = pf.read(tmp_path / "a.h5", channel="device.raw.1")
    assert recording.fs == 200
    assert_array_equal(recording.ppg, x)


def test_parquet_with_a_time_index_or_a_stated_rate(tmp_path, x):
    index = pd.date_range("2024-05-06", periods=x.size, freq="8ms", tz="UTC")
    counts = pd.array([None, *range(1, x.size)], "Int32")
    table = pd.DataFrame({"ppg": x, "red": counts, "who": "P7"}, index)
    table.to_parquet(tmp_path / "a.parquet", row_group_size=900)
    recording = pf.read(tmp_path / "a.parquet")
    assert (recording.fs, recording.start) == (125, datetime(2024, 5, 6, tzinfo=UTC))
    assert_array_equal(recording.samples(0, 3, "red"), [np.nan, 1, 2])
    table.attrs["fs"] = 64
    table.to_parquet(tmp_path / "b.parquet", index=False)
    assert pf.read(tmp_path / "b.parquet").fs == 64


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_plus_agrees_with_edfio_at_the_rate_of_the_ppg(tmp_path, x, name):
    edfio = pytest.importorskip("edfio")
    written = write_edf(
        tmp_path / name,
        x,
        others=[("ECG II", np.sin(np.arange(16_000) / 9), 500), ("Pulse", np.arange(32.0), 1)],
        recording=edfio.Recording(startdate=date(2024, 5, 6)),
        starttime=time(22, 30, 1, 250_000),
        annotations=[edfio.EdfAnnotation(3, None, "lights off")],
    )
    recording = pf.read(tmp_path / name)
    assert (recording.fs, recording.start) == (125, datetime(2024, 5, 6, 22, 30, 1, 250_000))
    assert recording.channels == ("ECG II", "Pulse", "Pleth")
    assert_allclose(recording.ppg, written.signals[2].data, atol=1e-12)
    ecg = recording.samples(channel="ecg")
    assert_allclose(ecg[12:-12], written.signals[0].data[::4][12:-12], atol=5e-3)
    assert recording.events == ((3, 0, "lights off"),)
    with pytest.raises(pf.PpgfastError, match="heart-rate series"):
        pf.read(tmp_path / name, channel="Pulse")


def test_an_interrupted_edf_has_gaps(tmp_path, x):
    path = tmp_path / "a.edf"
    values = write_edf(path, x, annotations=[]).signals[0].data.copy()
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+30\x14", b"+40\x14").replace(b"+31\x14", b"+41\x14"))
    assert_allclose(pf.read(path).ppg, np.insert(values, 3750, [np.nan] * 1250), atol=1e-12)


@pytest.mark.parametrize("fmt", ["16", "212"])
@pytest.mark.parametrize("ending", [".hea", ".dat", ""])
def test_wfdb_opens_by_any_of_its_names(tmp_path, x, fmt, ending):
    expected = write_wfdb(tmp_path / "rec", ["II", "PLETH,", "RESP"], [-x, x, x], fmt)
    recording = pf.read(tmp_path / f"rec{ending}")
    assert (recording.fs, recording.roles) == (125, {"ppg": "PLETH", "ecg": "II"})
    assert recording.files == (tmp_path / "rec.hea", tmp_path / "rec.dat")
    assert_array_equal(recording.samples(333, 1002), expected[333:1002, 1])


def test_wfdb_segments_join_with_gaps_where_the_ppg_is_absent(tmp_path, x):
    first = write_wfdb(tmp_path / "s1", ["II", "PLETH"], [-x, x])
    write_wfdb(tmp_path / "s2", ["II"], [x[:100]])
    last = write_wfdb(tmp_path / "s3", ["PLETH"], [x[:500]])
    signal = "~ 0 1/NU 16 0 0 0 0"
    (tmp_path / "plan.hea").write_text(f"plan 2 125 0\n{signal} II\n{signal} PLETH\n")
    segments = "plan 0\ns1 4000\n~ 50\ns2 100\ns3 500\n"
    (tmp_path / "all.hea").write_text(f"all/5 2 125 4650 10:20:30 06/05/2024\n{segments}")
    recording = pf.read(tmp_path / "all.hea")
    assert recording.start == datetime(2024, 5, 6, 10, 20, 30)
    expected = np.r_[first[:, 1], [np.nan] * 150, last[:, 0]]
    assert_array_equal(np.concatenate(list(recording.blocks(77 * 13))), expected)


def test_a_short_or_missing_wfdb_signal_file_is_named(tmp_path, x):
    write_wfdb(tmp_path / "rec", ["PLETH"], [x])
    for damage in (lambda path: path.write_bytes(bytes(100)), lambda path: path.unlink()):
        damage(tmp_path / "rec.dat")
        with pytest.raises(pf.PpgfastError, match=r"rec\.dat"):
            pf.read(tmp_path / "rec.hea")


@pytest.mark.parametrize(
    ("module", "name", "content"),
    [("wfdb", "a.hea", b"a 1 125"), ("h5py", "a.mat", b"MATLAB 7.3 MAT-file, ")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, name, content):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(pf.PpgfastError, match=rf'{module}.*pip install "ppgfast\[formats\]"'):
        pf.read(tmp_path / name)


def test_an_archive_gives_its_ppg_or_lists_its_files(tmp_path, x):
    write_zip(tmp_path / "e4.zip", {"HR.csv": "1", "BVP.csv": as_text(x), "ACC.csv": "1"})
    assert_array_equal(pf.read(tmp_path / "e4.zip", fs=64).ppg, x)
    write_zip(tmp_path / "two.zip", {"a.csv": "1", "b.csv": "2"})
    with pytest.raises(pf.PpgfastError, match=r"'a\.csv', 'b\.csv'"):
        pf.read(tmp_path / "two.zip")
    write_zip(tmp_path / "book.xlsx", {"[Content_Types].xml": ""})
    with pytest.raises(pf.PpgfastError, match=r"no Excel workbook.*CSV"):
        pf.read(tmp_path / "book.xlsx")


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip", "packed.mat"])
def test_expansion_past_the_limit_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "EXPANSION_FREE_BYTES", 1000)
    monkeypatch.setattr(limits, "EXPANSION", 50)
    WRITERS[name](tmp_path / name, np.zeros(200_000))
    with pytest.raises(pf.PpgfastError, match="more than 50 times"):
        pf.read(tmp_path / name, fs=125)


def test_a_path_that_is_no_file_is_an_os_error(tmp_path):
    for path, message in [(tmp_path / "none.csv", "No such file"), (tmp_path, "folder")]:
        with pytest.raises(OSError, match=message) as raised:
            pf.read(path)
        assert isinstance(raised.value, pf.PpgfastError)


@pytest.mark.parametrize("opening", [b"", b"MATLAB 7.0 MAT-file, Platform: GLNXA64"])
def test_hdf5_after_a_user_block_and_through_a_soft_link(tmp_path, x, opening):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "a.dat", "w", userblock_size=1024) as file:
        file["raw/ch1"], file["raw/ch2"], file.attrs["fs"] = -x, x, 125
        for name, target in {"ppg": "/raw/ch2", "loop": "/", "broken": "/nothing"}.items():
            file[name] = h5py.SoftLink(target)
    with path.open("r+b") as file:
        file.write(opening)
    recording = pf.read(path)
    assert (recording.fs, recording.roles) == (125, {"ppg": "ppg"})
    assert_array_equal(recording.ppg, x)


def test_hdf5_follows_the_cf_conventions(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["ppg"], file["time"] = np.int16([5, -32768, 7, 1] * 9), np.arange(36) * 8
        file["ppg"].attrs.update(
            {"_FillValue": np.int16(-32768), "scale_factor": 0.5, "add_offset": 1}
        )
        file["time"].attrs["units"] = "milliseconds since 2024-05-06 07:08:09"
    recording = pf.read(tmp_path / "a.h5")
    assert (recording.fs, recording.start) == (125, datetime(2024, 5, 6, 7, 8, 9))
    assert_array_equal(recording.ppg, [3.5, np.nan, 4.5, 1.5] * 9)


@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_hdf5_as_pandas_writes_it(tmp_path, x, layout):
    stamps, values = 1_704_067_200_000_000 + 8000 * np.arange(x.size), np.c_[-x, x]
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("df")
        if layout == "fixed":
            group.attrs.update(pandas_type=np.bytes_("frame"), nblocks=1)
            group.update(axis1=stamps, block0_items=[b"ecg", b"ppg"], block0_values=values)
            group["axis1"].attrs.update(kind=np.bytes_("datetime64[us]"), name=np.bytes_("N."))
        else:
            group.attrs["pandas_type"] = np.bytes_("frame_table")
            group["table"] = np.rec.fromarrays(
                [stamps, values], [("index", "i8"), ("values_block_0", "f8", 2)]
            )
            labels = np.bytes_(pickle.dumps(["ecg", "ppg"], protocol=0))
            group["table"].attrs.update(
                index_kind=np.bytes_("datetime64[us]"), values_block_0_kind=labels
            )
    recording = pf.read(tmp_path / "a.h5")
    assert (recording.fs, recording.start) == (125, datetime(2024, 1, 1))
    assert recording.roles == {"ppg": "ppg", "ecg": "ecg"}
    assert_array_equal(recording.ppg, x)


def test_matlab_4_is_told_by_its_content(tmp_path, x):
    scipy.io.savemat(plain := tmp_path / "a.mat", {"ppg": x, "fs": 125, "who": "P7"}, format="4")
    (tmp_path / "a.gz").write_bytes(gzip.compress(plain.read_bytes(), 1))
    recording = pf.read(tmp_path / "a.gz")
    assert recording.fs == 125
    assert_array_equal(recording.ppg, x)


def test_octaves_text_holds_separate_variables(tmp_path, x):
    def variable(name, kind, body, **fields):
        header = {"name": name, "type": kind, **fields}
        return "".join(f"# {key}: {value}\n" for key, value in header.items()) + body + "\n\n\n"

    column, row = ("".join(f" {value}{end}" for value in x) for end in ("\n", ""))
    text = "# Created by Octave 9.2.0, Mon Jan 06 10:00:00 2025 UTC <me@host>\n"
    text += variable("ecg", "matrix", column, rows=x.size, columns=1)
    text += variable("rec", "scalar struct", "# ndims: 2\n 1 1\n# length: 2")
    text += variable("fs", "scalar", "125") + variable("ppg", "matrix", row, rows=1, columns=x.size)
    text += variable("who", "string", "P7", elements=1, length=2) + variable("fs", "scalar", "250")
    (tmp_path / "a.mat").write_text(text)
    recording = pf.read(tmp_path / "a.mat")
    assert (recording.fs, recording.roles) == (125, {"ppg": "rec.ppg", "ecg": "ecg"})
    assert_array_equal(recording.ppg, x)
    (tmp_path / "a.mat").write_text(text + variable("c", "cell", "", rows=1, columns=1))
    with pytest.raises(pf.PpgfastError, match="save -v7"):
        pf.read(tmp_path / "a.mat")


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_npy_with_names_in_utf_8(tmp_path, x):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([np.arange(x.size) / 125, x], names="时间,ppg"))
    assert pf.read(tmp_path / "a.npy").fs == 125


@pytest.mark.parametrize("kind", ["range", "string view", "time of day", "structure", "dictionary"])
def test_parquet_in_arrows_other_types(tmp_path, x, kind):
    if kind == "string view":
        pytest.importorskip("pyarrow", "21", reason="an older Arrow cannot write such a file")
    stamps = pd.date_range("2024-01-01 23:59:45", periods=x.size, freq="8ms")
    written = stamps.strftime("%Y-%m-%d %H:%M:%S.%f").tolist()
    ranged = pd.DataFrame({"ppg": x}, pd.RangeIndex(0, 8 * x.size, 8, name="time_ms"))
    table = {
        "range": lambda: pa.Table.from_pandas(ranged),
        "string view": lambda: pa.table({"time": pa.array(written, pa.string_view()), "ppg": x}),
        "time of day": lambda: pa.table({"time": stamps.time, "ppg": x}),
        "structure": lambda: pa.table(
            {"time": stamps, "ppg": [{"green": value} for value in x], "x": -x}
        ),
        "dictionary": lambda: pa.table({"time": pa.array(written).dictionary_encode(), "ppg": x}),
    }[kind]()
    parquet.write_table(table, tmp_path / "a.parquet")
    recording = pf.read(tmp_path / "a.parquet")
    assert (recording.fs, recording.roles["ppg"]) == (
        125,
        "ppg.green" if kind == "structure" else "ppg",
    )
    assert_array_equal(recording.ppg, x)


@pytest.mark.parametrize("name", ["a.npy", "a.mat", "a.edf", "a.hea"])
def test_a_file_that_is_read_in_place_may_not_be_rewritten(tmp_path, x, name):
    write = WRITERS.get(name, lambda path, x: write_wfdb(path, ["PLETH"], [x]))
    write(tmp_path / name, x)
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    recording = pf.read(tmp_path / name, fs=125)
    write(tmp_path / name, x[::-1])
    with pytest.raises(OSError, match="was changed while it was being read"):
        recording.samples()


def test_text_that_is_rewritten_while_it_is_parsed_is_an_error(tmp_path, x):
    (path := tmp_path / "a.csv").write_bytes(as_text(x))
    with pytest.raises(OSError, match=r"a\.csv was changed"):
        open_recording(path, fs=125, progress=lambda done: path.write_bytes(as_text(x[:99])))


@pytest.mark.parametrize("fuzzer", [edf_reader, matlab_reader], ids=["EDF", "MATLAB"])
@given(data=st.data())
def test_a_damaged_header_is_read_or_refused_but_never_crashes(fuzzer, data):
    pytest.importorskip("edfio")
    content = bytearray(data.draw(st.sampled_from(fuzzer.seeds())))
    for at, byte in data.draw(
        st.lists(st.tuples(st.integers(0, len(content) - 1), st.integers(0, 255)))
    ):
        content[at] = byte
    outcome = fuzzer.check(bytes(content))
    assert isinstance(outcome, pf.PpgfastError) or outcome.length > 0
