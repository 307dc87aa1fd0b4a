from datetime import UTC, datetime

import pandas as pd
import pytest

import ppgfast as pf


@pytest.fixture(scope="module")
def recording():
    x = pf.simulate(120, 25).recording.ppg
    made = pf.Recording.from_arrays({"ppg": x}, 25, start=datetime(2026, 3, 2, 23, 59, tzinfo=UTC))
    made.events = ((10.0, 0.0, "own"), (500.0, 0.0, "after the end"))
    return made


def spans(analysis):
    rows = analysis.periods[analysis.periods.kind == "event"]
    return rows[["label", "start_s", "end_s"]].to_numpy().tolist()


def with_file(recording, tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "events.csv").write_bytes(text.encode(encoding))
    return pf.analyze(recording, events=path)


def test_the_recordings_own_events_divide_it(recording):
    assert spans(pf.analyze(recording)) == [["before the first event", 0, 10], ["own", 10, 120]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_s,label\n0,rest\n90.5,café\n", "utf-8"),
        ("My diary\r\n\r\nEvent;Time (s)\r\ncafé;90,5\r\n;\r\nrest;0\r\n", "cp1252"),
        ("onset\tduration\ttrial_type\n0\t90.5\trest\n90.5\tn/a\tcafé", "utf-16"),
        ("time,name\n23:59:00,rest\n00:00:30.5,café\n", "utf-8-sig"),
        ("date,time,note\n3/2/2026,11:59 PM,rest\n3/3/2026,12:00:30.5 AM,café\n", "utf-8"),
        ("start,end,label\n2026-03-03T00:59+01:00,90.5,rest\n1772496030.5,,café\n", "utf-8"),
    ],
)
def test_events_are_read_as_people_write_them(recording, tmp_path, text, encoding):
    analysis = with_file(recording, tmp_path, text, encoding)
    assert spans(analysis) == [["rest", 0, 90.5], ["café", 90.5, 120]]


def test_a_label_stays_text(recording, tmp_path):
    labels = ["=1+1", "<b>", "007", "NA", 'a, "b"\nc']
    events = pd.DataFrame({"time_s": range(0, 100, 20), "label": labels})
    with_file(recording, tmp_path, events.to_csv(index=False)).save(tmp_path / "out")
    assert "'=1+1" in (tmp_path / "out/periods.csv").read_text()
    loaded = pf.Analysis.load(tmp_path / "out")
    assert [label for label, *_ in spans(loaded)] == labels
    assert spans(pf.analyze(recording, events=events)) == spans(loaded)


def test_a_diary_may_go_on_beyond_the_recording(recording):
    analysis = pf.analyze(recording, events=[("2026-03-02 08:00", "up"), ("23:59", 30, "bed")])
    assert spans(analysis) == [["bed", 0, 30]]
    assert "1 of the events" in analysis.summary["notes"][-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line of headings"),
        ("10,rest\n", "no line of headings"),
        ("time_s,label\nsoon,rest\n", "line 2: 'soon' is no time"),
        ("time_s,label\n,rest\n", "line 2: the event has no time"),
        ("time_s,label\n10,5,rest\n", "line 2 has more cells"),
        ('time_s,label\n10,"rest\n20,walk\n', "quotes"),
        ("time_s;label\n1,234;rest\n", "decimals or thousands"),
        ("time_s,end_s,label\n20,10,rest\n", "ends before"),
        ("time_s,label\n10,rest\n4000,walk\n", "line 3.*another recording"),
        ("time,label\n2025-01-01 10:00,rest\n", "another recording"),
        ("time_s,duration (min),label\n10,1,rest\n", "none headed duration_s"),
        ("time_s,ppg\n0,512\n0.04,515\n", "none headed label"),
        ("%PDF-1.4\n", "not text"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(recording, tmp_path, text, message):
    with pytest.raises(pf.PpgfastError, match=message):
        with_file(recording, tmp_path, text)
