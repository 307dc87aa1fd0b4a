"""What a file leaves open is reported or refused, and never silently made up."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import ppgfast as pf
from ppgfast.io import limits
from tests.io.writers import times, wave, write, write_edf

PPG = wave(50)
ROWS = np.arange(PPG.size)
COUNTS = np.rint(60_000 + 500 * PPG).astype(int)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "a.csv"
        if isinstance(content, dict):
            write(path, content)
        else:
            path.write_text("\n".join(map(str, content)) + "\n")
        return pf.read(path, **options)

    return read


@pytest.mark.parametrize(
    "name",
    [
        "time_tics",
        "Time [ticks]",
        "time (1/256 s)",
        "time [10 ms]",
        "Timestamp (blips)",
        "time_10ms",
    ],
)
def test_an_unknown_unit_is_never_taken_for_ms(read, name):
    kept = (ROWS < 300) | (ROWS >= 400)
    columns = {name: 8 * ROWS[kept], "ppg": PPG[kept]}
    with pytest.raises(pf.PpgfastError, match=r"unit whose length is not known.*--fs"):
        read(columns)
    assert_array_equal(read(columns, fs=50).ppg, np.where(kept, PPG, np.nan))


@pytest.mark.parametrize(
    "name", ["Time (UTC)", "time [ms]", "timestamp (ms since 1970)", "Time (1 ms)"]
)
def test_a_remark_in_brackets_is_no_unknown_unit(read, name):
    assert read({name: 1.7e12 + 20 * ROWS, "ppg": PPG}).fs == 50


@pytest.mark.parametrize(
    "header", ["packet,timestamp,ppg", "timer,unix,ppg", "time,received,ppg", ""]
)
def test_unix_time_is_the_clock_and_a_counter_beside_it_is_not(read, header):
    recording = read([header, *(f"{4 * n},{1.7e9 + n / 50:.2f},{x}" for n, x in enumerate(PPG))])
    assert (recording.fs, recording.start) == (50, datetime.fromtimestamp(1.7e9, UTC))
    assert_array_equal(recording.ppg, PPG)


@pytest.mark.parametrize("step", [5, 12.5])
def test_heart_rates_at_unix_times_are_no_waveform(read, step):
    with pytest.raises(pf.PpgfastError, match=r"heart-rate series.*10 Hz"):
        read({"timestamp": 1.7e9 + step * ROWS, "hr": 70 + PPG})


def test_a_slow_ppg_is_refused_with_the_limit(read):
    with pytest.raises(pf.PpgfastError, match=r"too slow.*10 Hz"):
        read({"time_s": ROWS / 4, "ir": COUNTS})


@pytest.mark.parametrize("labels", [["Fp1", "T3", "T4"], ["T1"], ["T"]])
def test_electrodes_and_temperatures_are_no_clocks(tmp_path, read, labels):
    others = {label: 36 + ROWS / 1e4 if label == "T1" else wave(50, 9) for label in labels}
    write_edf(tmp_path / "a.edf", PPG, 50, [(label, x, 50) for label, x in others.items()])
    for recording in (pf.read(tmp_path / "a.edf"), read(others | {"Pleth": PPG}, fs=50)):
        assert (recording.fs, recording.channels, recording.assumptions) == (
            50,
            (*labels, "Pleth"),
            (),
        )


@pytest.mark.parametrize(
    "others",
    [{"V": PPG, "ABP": PPG}, {"C3-A2": PPG}, {"seq": ROWS}, {"a": ROWS % 256}, {"a": 0 * ROWS}],
)
def test_what_is_left_over_is_not_promoted_or_offered(read, others):
    with pytest.raises(pf.PpgfastError, match="no channel that is named as a PPG") as raised:
        read({"II": PPG} | others, fs=50)
    assert "for example" not in str(raised.value)


def test_an_oximeters_pulse_rate_is_not_preferred_to_its_wave(read):
    with pytest.raises(pf.PpgfastError, match="several channels"):
        read({"Pulse": 70 + ROWS // 50 % 5, "Wave": PPG}, fs=50)


def test_another_signals_rate_above_a_table_is_not_the_ppgs(read):
    other = "# Accelerometer sampling rate: 25 Hz"
    with pytest.raises(pf.PpgfastError, match=r"another signal's rate.*--fs"):
        read([other, "ppg", *PPG])
    assert read([other, "# fs = 50", "ppg", *PPG]).fs == 50


def test_an_unknown_unit_may_stand_in_a_row_of_units(read):
    with pytest.raises(pf.PpgfastError, match="unit whose length is not known"):
        read(["time,ppg", "ticks,a.u.", *map("{},{}".format, 2 * ROWS, PPG)])


def test_the_example_in_a_refusal_could_be_a_pulse(read):
    with pytest.raises(pf.PpgfastError, match=r"for example --channel ppg_b\."):
        read({"ppg_a": 0 * ROWS, "ppg_b": PPG, "ppg_c": wave(50, 2)}, fs=50)


@pytest.mark.parametrize("mark", [",", ", ", " ", "\t", ";"])
def test_two_numbers_on_a_serial_monitor_are_two_columns(read, mark):
    lines = [
        f"10:00:{t:06.3f} -> {x}{mark}{x + 29_000}" for t, x in zip(times(50), COUNTS, strict=True)
    ]
    assert_array_equal(read(lines, channel=2).ppg, COUNTS + 29_000)
    recording = read([f"09:59:59.000 -> red{mark}ir", *lines])
    assert (recording.fs, recording.roles["red"]) == (50, "red")


def test_a_label_may_hold_a_space(read):
    form = "10:00:{:06.3f} -> IR={}, BPM=71.52, Avg BPM=72"
    recording = read(list(map(form.format, times(50), COUNTS)))
    assert (recording.fs, recording.channels) == (50, ("IR", "BPM", "Avg BPM"))
    assert_array_equal(recording.ppg, COUNTS)


@pytest.mark.parametrize("swap", [{}, {44: 46, 46: 44}])
def test_one_columns_decimal_mark_shows_the_others_to_part_thousands(read, swap):
    lines = [f"{x:.4f};{count:,}".translate(swap) for x, count in zip(PPG, COUNTS, strict=True)]
    recording = read(["ppg;red", *lines], fs=50)
    assert_array_equal(recording.samples(channel="red"), COUNTS)
    assert "thousands" in recording.assumptions[0]


@pytest.mark.parametrize(
    "above", [["Report", '""'], ["Report", "", '""', '""'], ["Report", "Ward 7", '""']]
)
def test_empty_cells_under_a_title_are_no_samples(read, above):
    assert_array_equal(read([*above, *PPG], fs=50).ppg, PPG)


@pytest.mark.parametrize(
    ("first", "form"), [(["ERR"], "{1}"), (["0.5", "ERR"], "{1}"), (["0,ERR"], "{0},{1}")]
)
def test_a_word_among_the_first_rows_of_a_bare_file_is_reported(read, first, form):
    recording = read([*first, *map(form.format, ROWS, PPG)], fs=50)
    assert any("ERR" in note for note in recording.assumptions)


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.npz"])
def test_a_ppg_without_values_is_reported(tmp_path, name):
    path = write(tmp_path / name, {"time_s": times(50), "ppg": PPG * np.nan, "ecg": PPG})
    assert "'ppg' holds no values" in pf.read(path).assumptions[0]


@pytest.mark.parametrize("day", ["2024-03-31 00:59:50", "2024-10-27 00:59:50"])
@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_change_of_the_clocks_is_no_gap(tmp_path, day, name):
    stamps = pd.date_range(day, periods=PPG.size, freq="20ms", tz="UTC").tz_convert("Europe/Berlin")
    recording = pf.read(write(tmp_path / name, {"time": stamps.tz_localize(None), "ppg": PPG}))
    assert_array_equal(recording.ppg, PPG)
    assert "change of the clocks" in recording.assumptions[0]


def test_an_hour_that_is_lost_by_day_is_a_gap(read):
    stamps = pd.Timestamp("2024-03-31 13:59:50") + pd.to_timedelta(
        times(50) + 3600 * (ROWS >= 500), "s"
    )
    assert read({"time": stamps, "ppg": PPG}).duration_s == 3620


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_the_start_keeps_its_zone(tmp_path, name):
    stamps = pd.date_range("2024-07-01 23:00", periods=PPG.size, freq="20ms", tz="America/New_York")
    recording = pf.read(write(tmp_path / name, {"time": stamps, "ppg": PPG}))
    assert recording.start.isoformat() == "2024-07-01T23:00:00-04:00"
    assert recording.timezone.utcoffset(datetime(2024, 7, 1)) == timedelta(hours=-4)


@pytest.mark.parametrize("year", [1970, 2090])
def test_edf_plus_spells_out_the_year(tmp_path, year):
    edfio = pytest.importorskip("edfio")
    write_edf(
        path := tmp_path / "a.edf", PPG, 50, recording=edfio.Recording(startdate=date(2021, 3, 2))
    )
    content = path.read_bytes().replace(b"MAR-2021", b"MAR-%d" % year)
    path.write_bytes(content.replace(b"02.03.21", b"02.03.70" if year == 1970 else b"02.03.yy"))
    assert pf.read(path).start == datetime(year, 3, 2)


@pytest.mark.parametrize("samples", [200, 1000, 3000, 20_000])
def test_too_many_channels_along_rows_name_their_limit(read, samples):
    with pytest.raises(pf.PpgfastError, match=r"limit.* 16\b"):
        read([",".join(map(str, np.resize(COUNTS, samples)))] * 17, fs=50)


@pytest.mark.parametrize("comment", ["#", "# a longer remark, of which few fit"])
def test_too_many_comment_lines_name_their_limit(read, comment):
    with pytest.raises(pf.PpgfastError, match=r"100,000 lines.*limit"):
        read([comment] * (limits.LINES_ABOVE + 1) + list(PPG), fs=50)
    assert read(["#"] * limits.LINES_ABOVE + list(PPG), fs=50).length == PPG.size
