import gzip
import json
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import ppgfast as pf
from ppgfast.io import limits
from ppgfast.io.text import decoding
from tests.io.writers import times, wave

PPG, TIMES = wave(50), times(50)
X, MS = PPG.tolist(), list(range(0, 20_000, 20))
TABLE = pd.DataFrame({"time_s": TIMES, "ppg": PPG})
DATED = TABLE.set_index(pd.date_range("2024-05-06", periods=1000, freq="20ms"))[["ppg"]]
ROWS = [{"t": t, "ppg": x} for t, x in zip(MS, X, strict=True)]


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


DOCUMENTS = {
    "object": {"fs": 50, "subject": 7, "ppg": X},
    "rate as text": {"meta": {"sampleRate": "50 Hz", "note": "a, [b]}"}, "data": {"ppg": X}},
    "one unnamed array": {"fs": 50, "samples": X},
    "arrays of times": {"time_ms": MS, "ppg": X},
    "records": ROWS,
    "records within": {"device": "x", "rows": ROWS, "count": 1000},
    "nested records": [
        {"t": t, "raw": {"ppg": x, "acc": [0, 1, t]}, "ok": True}
        for t, x in zip(MS, X, strict=True)
    ],
    "numbers as text": [{"t": str(t), "ppg": str(x)} for t, x in zip(MS, X, strict=True)],
    "pairs": [[t, x] for t, x in zip(MS, X, strict=True)],
    "a row for each channel": [MS, X],
    "channels by name": {
        "channels": [
            {"name": "ECG", "fs": 100, "data": X + X},
            {"name": "PPG", "fs": 50, "data": X},
        ]
    },
    "packets": [
        {"timestamp": 1.7e12 + MS[n], "ppg": X[n : n + 25], "battery": 90}
        for n in range(0, 1000, 25)
    ],
    "short packets": [{"time_ms": MS[n], "ppg": X[n : n + 4]} for n in range(0, 1000, 4)],
    "packets without times": {
        "fs": 50,
        "packets": [{"ppg": X[n : n + 4]} for n in range(0, 1000, 4)],
    },
}
TEXTS = {
    **{name: json.dumps(document) for name, document in DOCUMENTS.items()},
    **{f"{name}, indented": json.dumps(document, indent=2) for name, document in DOCUMENTS.items()},
    **{
        f"pandas {form}": TABLE.to_json(orient=form)
        for form in ("columns", "split", "records", "table", "values")
    },
    "pandas with dates": DATED.to_json(date_format="iso"),
    "lines": lines(ROWS),
    "lines under settings": lines([{"fs": 50}, *({"ppg": x} for x in X)]),
    "lines of packets": lines(DOCUMENTS["packets"]),
    "lines of arrays": lines(DOCUMENTS["pairs"]),
    "lines that are cut short": lines(ROWS) + '{"t": 20000, "pp',
    "a table under a line of JSON": '{"fs": 50, "leds": [1, 2]}\n'
    + TABLE[["ppg"]].to_csv(index=False),
    "lines among messages": lines(ROWS[:500]) + "Sensor ready\n" + lines(ROWS[500:]),
}


@pytest.mark.parametrize("window", [1 << 20, 2500])
@pytest.mark.parametrize("form", TEXTS)
def test_json_in_any_shape_gives_the_samples(tmp_path, monkeypatch, form, window):
    monkeypatch.setattr(decoding, "PIECE_BYTES", window)
    monkeypatch.setattr(limits, "LINE_BYTES", window)
    (tmp_path / "a.json").write_text(TEXTS[form])
    recording = pf.read(tmp_path / "a.json")
    assert recording.fs == 50
    assert_array_equal(recording.ppg, PPG)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_is_told_by_its_content(tmp_path, encoding):
    document = {"start_time": "2024-05-06T07:08:09Z", "fs": 50, "ppg": [None, "NaN", *X[2:]]}
    (tmp_path / "export.gz").write_bytes(gzip.compress(json.dumps(document).encode(encoding)))
    recording = pf.read(tmp_path / "export.gz")
    assert recording.start == datetime(2024, 5, 6, 7, 8, 9, tzinfo=UTC)
    assert_array_equal(recording.ppg, np.r_[np.nan, np.nan, X[2:]])


def test_a_short_list_in_each_row_is_its_channels(tmp_path):
    rows = [{"t": t, "ppg": [x, x + 5], "acc": [x, 0, 1]} for t, x in zip(MS, X, strict=True)]
    (tmp_path / "a.jsonl").write_text(lines(rows))
    recording = pf.read(tmp_path / "a.jsonl")
    assert (recording.fs, recording.ppg_channels) == (50, ("ppg.0", "ppg.1"))
    assert_array_equal(recording.accelerometer.samples(), PPG)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((TEXTS[form][:-9], "cut short") for form in ("object", "records", "pandas columns")),
        (json.dumps([{"fs": 50, "ppg": X}, {"fs": 25, "ppg": X}]), r"'0\.ppg', '1\.ppg'"),
        (
            json.dumps({"SamplingFrequency": 50, "StartTime": 0, "Columns": ["a", "b"]}),
            "no samples",
        ),
        (json.dumps({"fs": 50, "ppg": [*X, "ERR"]}), "ERR"),
        ('{"a":' * 99 + "1" + "}" * 99, "nested too deeply"),
    ],
    ids=range(7),
)
def test_json_that_cannot_be_read_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(pf.PpgfastError, match=message):
        pf.read(tmp_path / "a.json")


@pytest.fixture
def workbook(tmp_path):
    pytest.importorskip("python_calamine")

    def workbook(**sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return workbook


MIDNIGHT = datetime(2024, 5, 6, 23, 59, 50)


@pytest.mark.parametrize(
    "stamp",
    [
        float,
        lambda t: MIDNIGHT + timedelta(seconds=t),
        lambda t: time(10, 0, int(t), round(t % 1 * 1e6)),
        lambda t: timedelta(seconds=t),
    ],
    ids=["seconds", "dates", "times", "durations"],
)
def test_a_sheet_is_read_as_a_table_with_titles(workbook, stamp):
    rows = [[None, stamp(t), x] for t, x in zip(TIMES.tolist(), X, strict=True)]
    recording = pf.read(
        workbook(Data=[["Study 12"], [], [None, "Time", "PPG"], *rows, [None, "Mean", 0]])
    )
    assert recording.fs == 50
    assert_array_equal(recording.ppg, PPG)


def test_sheets_are_groups_and_a_short_one_may_state_the_rate(workbook):
    column = [["ppg"], *([x] for x in X)]
    assert pf.read(workbook(Info=[["Sampling rate", 50]], Data=column)).fs == 50
    timed = [["time_s", "ecg"], *([t, t] for t in times(10).tolist())]
    recording = pf.read(workbook(Chest=timed, Wrist=[["fs = 50"], *column]))
    assert (recording.fs, recording.roles) == (50, {"ppg": "Wrist.ppg", "ecg": "Chest.ecg"})
    with pytest.raises(pf.PpgfastError, match=r"'P1\.ppg', 'P2\.ppg'"):
        pf.read(workbook(P1=column, P2=column), fs=50)


def test_a_sheet_that_spans_too_many_cells_is_refused_before_it_is_loaded(workbook):
    with pytest.raises(pf.PpgfastError, match=r"2,000 rows by 16,384 columns.*limit"):
        pf.read(workbook(Data=[*([x] for x in X + X[1:]), {"XFD": 1}]), fs=50)
