import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import ppgfast as pf
from ppgfast.io import limits
from ppgfast.io.text import decoding
from tests.fuzz.text_reader import check

TIMES = np.arange(200) / 50
VALUES = np.round(1000 + 200 * np.sin(7 * TIMES), 2)
PAIRS = list(zip(TIMES.tolist(), VALUES.tolist(), strict=True))


def rows(form):
    return "".join(form.format(t=t, x=x, n=n) + "\n" for n, (t, x) in enumerate(PAIRS))


def with_line(text, number, line):
    lines = text.split("\n")
    return "\n".join([*lines[:number], line, *lines[number:]])


CLEAN = "time,ppg\n" + rows("{t},{x}")
COLUMN = rows("{x}")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "night.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pf.read(path, **options)

    return read


STAMPED = {
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Western code page": ("Zeit [s];Pleth [µV]\n" + rows("{t};{x}")).encode("cp1252"),
    "Cyrillic code page": ("Время;Сигнал\n" + rows("{t};{x}")).encode("cp1251"),
    "Chinese code page": ("时间,脉搏\n" + rows("{t},{x}")).encode("gbk"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "time,ppg\n" + rows('"{t}","{x}"').replace(".", ","),
    "thousands": "time,ppg\n" + rows('{t},"{x:,}"'),
    "thousands with points": "t;ppg\n" + rows("{t};{x:,}").translate({44: 46, 46: 44}),
    "thousands with spaces": "t;ppg\n" + rows("{t};{x:,}").replace(",", "\u00a0"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Study 12, visit 3\nSubject,17\nWeight: 70 kg\n\n" + CLEAN,
    "padded title": "PPG export,\n,\n" + CLEAN,
    "units row": "Time,PPG\nms,a.u.\n" + "".join(f"{t * 1000:.0f},{x}\n" for t, x in PAIRS),
    "footer": CLEAN + "\nMean,1000.5\nRows: 200\n\x1a",
    "empty rows": with_line(with_line(CLEAN, 50, ""), 90, ",") + ",\n" * 30,
    "header again": with_line(CLEAN, 100, "time,ppg"),
    "comment": with_line(CLEAN, 100, "# sensor moved, 3 cm"),
    "trailing separators": "time,ppg\n" + rows("{t},{x},"),
    "trailing separator in the header": "time,ppg,\n" + rows("{t},{x}"),
    "quotes and padding": '"TIME" , "Ppg"\n' + rows(' "{t}" , "{x}" '),
    "aligned": "  Time (s)   PPG signal\n" + rows("{t:10.3f} {x:12.2f}"),
    "exponents": "# t ppg\n" + rows("{t:.18e} {x:.18E}"),
    "no header": rows("{t}\t{x}"),
    "pandas index": ",time,ppg\n" + rows("{n},{t},{x}"),
    "pandas without names": "0,1\n" + rows("{t},{x}"),
    "R row names": '"time" "ppg"\n' + rows('"{n}" {t} {x}'),
    "text column": "who,time,ppg,note\n" + rows('P 7,{t},{x},"at rest, seated"'),
    "sparse column": "time,ppg,event\n" + rows("{t},{x},").replace(",\n", ",cough\n", 1),
    "ragged column": "time,ppg,event\n" + rows("{t},{x}").replace("\n", ",1\n", 3),
    "padded with zero bytes": CLEAN.encode() + bytes(3_000_000),
    "PhysioNet": "'Elapsed time','PLETH'\n'hh:mm:ss.mmm','NU'\n" + rows("'0:{t:06.3f}',{x}"),
    "LabChart": "Interval=\t0.02 s\nChannelTitle=\tPulse\nRange=\t10.0 V\n" + rows("{t}\t{x}"),
    "serial monitor": rows("10:00:{t:06.3f} -> {x}"),
    "labelled values": rows("time:{t}, IR={x}, Red={n}"),
    "labelled serial monitor": rows("10:00:{t:06.3f} -> red={n}, ir={x}"),
    "units in the cells": "Time,Var1\n" + rows("{t} sec,{x} mV"),
    "full-width digits": CLEAN.translate({48 + digit: 0xFF10 + digit for digit in range(10)}),
    "line break in a cell": "ppg,fs,note\n" + rows("{x},50,ok").replace("ok", '"a\nb"', 1),
    "first stamp missing": CLEAN.replace("0.0,", "#REF!,", 1),
    "JSON lines": rows('{{"t": {t}, "ppg": {x}}}'),
    "durations": "time,ppg\n" + rows("0 days 00:00:{t:09.6f},{x}"),
    "names in one word": "timeSec,IRValue,RedValue\n" + rows("{t},{x},{n}"),
    "Shimmer": "S_Timestamp\tS_GSR\tS_PPG_A13\ns\tkOhms\tmV\n" + rows("{t}\t{n}\t{x}"),
    "sample numbers": "'sample #','PLETH'\n'0.02 sec','NU'\n" + rows("{n},{x}"),
    "Biopac": "a.acq\n20 msec/sample\n2 channels\nECG\nmV\nPPG\nV\nsec\tCH1\tCH2\n\t200\t200\n"
    + rows("{t}\t{n}\t{x}"),
    "rate column": "ppg,fs\n" + rows("{x},50"),
    "rate in a comment": "# Sampling Rate (Hz):= 50.00\n# Labels:= PPG\n" + COLUMN,
    "rate in a cell": "Sample rate;50,0\nPPG\n" + COLUMN,
    "rate in kHz": "% fs = 0.05 kHz\n" + COLUMN,
    "interval": "20 msec/sample\n" + COLUMN,
    "bare rate": "Finger, 50 Hz\nNotch filter: 60 Hz\n" + COLUMN,
    "rate of the PPG among others": "# ECG fs: 500\n# PPG fs: 50\n" + COLUMN,
    "row for each channel": f"time,{','.join(map(str, TIMES))}\nppg,{','.join(map(str, VALUES))}",
}
BARE = {
    "column": COLUMN,
    "named": "Finger sensor\n" + COLUMN,
    "decimal commas": COLUMN.replace(".", ","),
    "named decimal commas": "ppg\n" + COLUMN.replace(".", ","),
    "double spacing": rows("{x}\n"),
    "trailing separators": rows("{x};"),
    "numbered rows": rows("{n},{x}"),
    "footer": COLUMN + "END\n",
    "row": ",".join(map(str, VALUES)),
    "row of tabs": "\t".join(map(str, VALUES)) + "\t\r\n",
    "row of spaces": "Subject 3\n  " + "   ".join(map(str, VALUES)) + "\n",
    "row with decimal commas": ";".join(map(str, VALUES)).replace(".", ","),
    "list": str(VALUES.tolist()),
}


@pytest.mark.parametrize("form", STAMPED)
def test_text_as_people_save_it_equals_clean_text(read, form):
    recording = read(STAMPED[form])
    assert recording.fs == 50
    assert_array_equal(recording.ppg, VALUES)


@pytest.mark.parametrize("form", BARE)
def test_bare_samples_need_only_the_rate(read, form):
    with pytest.raises(pf.PpgfastError, match=r"night\.csv has no time column.*--fs"):
        read(BARE[form])
    assert_array_equal(read(BARE[form], fs=50).ppg, VALUES)


@pytest.mark.parametrize(
    ("form", "zone"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", None),
        ("%Y-%m-%d %H:%M:%S.%fZ", UTC),
        ("%Y-%m-%d %H:%M:%S.%f +0000", UTC),
        ("%Y/%m/%d %H:%M:%S:%f", None),
        ("%d.%m.%Y %H:%M:%S,%f", None),
        ("%d/%m/%Y %H:%M:%S.%f", None),
        ("%m/%d/%y %I:%M:%S.%f %p", None),
        ("%d-%b-%Y %H:%M:%S.%f", None),
        ("%a, %B %d, %Y %H:%M:%S.%f", None),
        ("[%H:%M:%S.%f %d/%m/%Y]", None),
        ("%Y-%m-%d;%H:%M:%S.%f", None),
    ],
)
def test_dates_in_any_spelling_pass_midnight(read, form, zone):
    start = datetime(2024, 3, 4, 23, 59, 58, tzinfo=zone)  # only midnight tells day from month
    recording = read("".join(f"{start + timedelta(seconds=t):{form}};{x}\n" for t, x in PAIRS))
    assert (recording.fs, recording.start) == (50, start)
    assert_array_equal(recording.ppg, VALUES)


@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%M:%S.%f"])
def test_a_clock_without_a_date_runs_on(read, form):
    start = datetime(2024, 3, 4, 23, 59, 58)
    recording = read("".join(f"{start + timedelta(seconds=t):{form}},{x}\n" for t, x in PAIRS))
    assert (recording.fs, recording.length, recording.start) == (50, 200, None)


def test_an_ambiguous_date_leaves_the_start_unknown(read):
    recording = read(rows("01/02/2024 10:00:{t:06.3f},{x}"))
    assert (recording.fs, recording.start) == (50, None)
    assert "2024-01-02 or 2024-02-01" in recording.assumptions[0]


def test_a_change_of_offset_is_no_gap(read):
    stamps = pd.date_range("2024-03-31 00:59:58", periods=200, freq="20ms", tz="UTC")
    table = pd.DataFrame({"when": stamps.tz_convert("Europe/Berlin"), "ppg": VALUES})
    for form in (None, "%d.%m.%Y %H:%M:%S.%f%z"):
        recording = read(table.to_csv(index=False, date_format=form))
        assert (recording.length, recording.start) == (200, stamps[0])


@pytest.mark.parametrize("missing", ["", "NaN", "nan", "NA", "null", "#N/A", "-", '""'])
@pytest.mark.parametrize("form", ["{t},{x}", "{x}", "{x},{x}"])
def test_missing_samples_keep_their_place(read, missing, form):
    header = form.replace("{t}", "time").replace("{x}", "ppg", 1).replace("{x}", "ecg")
    gap = (TIMES >= 1) & (TIMES < 2)
    lines = [form.format(t=t, x=missing if 1 <= t < 2 else x) for t, x in PAIRS]
    recording = read("\n".join([header, *lines]), fs=50)
    assert_array_equal(recording.ppg, np.where(gap, np.nan, VALUES))


@pytest.mark.parametrize("gap", [np.s_[:3], np.s_[:150], np.s_[-3:], np.s_[70:71], np.s_[:]])
@pytest.mark.parametrize("names", [["ppg"], ["ppg", "red", "ir", "ecg"]])
def test_our_own_tables_read_back_exactly(read, pulse, gap, names):
    table = pd.DataFrame({"time_s": np.arange(200) / 116.99} | dict.fromkeys(names, pulse[:200]))
    table.iloc[gap, 1:] = np.nan
    recording = read(table.to_csv(index=False))
    blank = ("The channel 'ppg' holds no values.",) * (gap == np.s_[:])
    assert (recording.fs, recording.assumptions) == (116.99, blank)
    for name in names:
        assert_array_equal(recording.samples(channel=name), table[name])


@pytest.mark.parametrize(("line", "count"), [(",", 50), ("nan,nan", 200_000)])
def test_a_gap_at_the_start_keeps_its_place(read, line, count):
    recording = read("ppg,ecg\n" + f"{line}\n" * count + rows("{x},{n}"), fs=50)
    assert_array_equal(recording.ppg, np.r_[np.full(count, np.nan), VALUES])


def test_a_damaged_line_is_a_reported_gap(read):
    recording = read(with_line(COLUMN, 100, "ERR 0x1f"), fs=50)
    assert_array_equal(recording.ppg, np.insert(VALUES, 100, np.nan))
    assert "'ERR 0x1f' on line 101" in recording.assumptions[0]


def test_a_row_that_is_cut_short_is_left_out(read):
    recording = read(("time,ppg,ecg\n" + rows("{t},{x},0.5"))[:-9])
    assert_array_equal(recording.ppg, VALUES[:-1])
    assert "middle of a row" in recording.assumptions[0]


def test_much_text_is_refused_only_in_the_channel_that_is_used(read):
    text = "time,ppg,spo2\n" + "".join(f"{t},{x},{'low' if 1 < t < 2 else 97}\n" for t, x in PAIRS)
    assert_array_equal(read(text).ppg, VALUES)
    with pytest.raises(pf.PpgfastError, match=r"49 cells in 'spo2'.*'low' on line 53"):
        read(text, channel="spo2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        ("time,ppg\n", "no rows of numbers"),
        ("Dear reader,\nthis is prose.\n", "no rows of numbers"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (np.arange(500, 3000, dtype="<i2").tobytes(), "binary"),
        (bytes(5000), "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        ("<html><body>404</body></html>", "HTML"),
        ("timer,hr\n" + rows("{n}000,71"), "every 1 s. That is a heart-rate series"),
        ("time,ppg\n" + rows("noon,{x}"), "column 'time', but no times"),
        ("1,a,b\nc,2,d\ne,f,3\n", "no rows of numbers"),
        ("time\n" + rows("{t}"), "only times"),
        ("time,ppg\n" + rows("{t:.2f};{x:.2f}").translate({46: 44, 59: 44}), "names 2 columns"),
        ("# fs = 125\ntime_s,ppg\n" + rows("{t},{x}"), "gives 50 Hz.*states 125 Hz.*--fs"),
        ("# fs = 125\n# sample rate: 250\n" + COLUMN, r"125.*250.*--fs"),
        ("# OpenSignals Text File Format\n# {\n# EndOfHeader\n" + COLUMN, "OpenSignals"),
        (CLEAN + "x" * (limits.LINE_BYTES + 1) + "\n" + CLEAN, "line of more than"),
        ("1" * 3 * limits.LINE_BYTES, "line of more than"),
        (("1," * 3000 + "\n") * 20, "limit is 2,048"),
        ("a," * 3000 + "\n" + "1," * 3000, "limit is 2,048"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(pf.PpgfastError, match=message):
        read(content)


def test_a_row_may_be_longer_than_any_line_of_a_table(read):
    values = np.arange(400_000) % 1013
    assert_array_equal(read(",".join(map(str, values.tolist())), fs=125).ppg, values)


def test_the_empatica_header_gives_start_and_rate(read):
    for first in ("1700000000.000000", "2023-11-14 22:13:20"):
        recording = read(f"{first}\n64.000000\n{COLUMN}")
        assert (recording.fs, recording.start) == (64, datetime.fromtimestamp(1.7e9, UTC))
        assert_array_equal(recording.ppg, VALUES)


def test_the_opensignals_header_names_the_sensors(read):
    sensors, columns = ["ECG", "EDA", "BVP"], ["nSeq", "A1", "A2", "A3"]
    device = json.dumps({"sensor": sensors, "column": columns, "sampling rate": 50})
    head = f'# OpenSignals Text File Format\n# {{"00:01": {device}}}\n# EndOfHeader\n'
    recording = read(head + rows("{n}\t{x}\t{x}\t{x}\t"))
    assert (recording.fs, recording.roles) == (50, {"ppg": "A3", "ecg": "A1"})


SAMPLES = st.lists(
    st.floats(allow_infinity=False) | st.integers(-5000, 5000).map(float), min_size=20, max_size=60
)


@given(
    values=SAMPLES,
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " ."]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    quote=st.sampled_from(["", '"']),
    title=st.sampled_from([[], ["Étude 7"], ["# exported 2024-01-05", ""]]),
    footer=st.sampled_from([[], [""], ["", "End of data"]]),
    trailing=st.booleans(),
    piece=st.integers(200, 900),
)
def test_any_dialect_in_any_pieces_gives_the_values_back(
    read, values, marks, end, encoding, quote, title, footer, trailing, piece
):
    delimiter, decimal = marks
    table = [("Time", "PPG")]
    table += [(repr(n / 125), repr(x)) for n, x in enumerate(values)]
    lines = [
        delimiter.join(
            [quote + cell.replace(".", decimal) + quote for cell in row] + [""] * trailing
        )
        for row in table
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "PIECE_BYTES", piece)
        patch.setattr(limits, "LINE_BYTES", piece)
        recording = read(end.join([*title, *lines, *footer]).encode(encoding))
    assert recording.fs == 125
    assert_array_equal(recording.ppg, values)


@given(st.integers(60, len(CLEAN)))
def test_a_file_cut_anywhere_gives_its_whole_rows(read, size):
    whole_rows = CLEAN[:size].count("\n") - 1
    samples = read(CLEAN[:size]).ppg
    assert samples.size <= whole_rows + 1
    assert_array_equal(samples[:whole_rows], VALUES[:whole_rows])


@given(
    st.sampled_from([*STAMPED.values(), *BARE.values()]),
    st.lists(
        st.tuples(
            st.integers(0, 400), st.binary(max_size=3) | st.text(',;"\n.:e9- ').map(str.encode)
        )
    ),
)
@example("time,ppg\n0,1\n1e308,2\n-1e308,3\n", [])
def test_damaged_text_is_read_or_refused_but_never_crashes(text, edits):
    content = bytearray(text.encode() if isinstance(text, str) else text)[:1500]
    for at, replacement in edits:
        content[at : at + 1] = replacement
    outcome = check(bytes(content))
    assert isinstance(outcome, pf.PpgfastError) or outcome.length > 0
