"""WFDB records written byte by byte from the specification, where wfdb's own parser errs."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import ppgfast as pf
from tests.io.writers import wave

pytest.importorskip("wfdb")

COUNTS = np.rint(1000 * wave(125)).astype("<i2")
PLETH, LEAD = "r.dat 16 1000/NU 16 0 0 0 0 PLETH", "r.dat 16 1000/mV 16 0 0 0 0 II"


@pytest.fixture
def record(tmp_path):
    np.c_[COUNTS, -COUNTS].tofile(tmp_path / "r.dat")

    def record(*lines):
        (tmp_path / "r.hea").write_text("\r\n".join(lines))
        return pf.read(tmp_path / "r.hea")

    return record


@pytest.mark.parametrize(
    "lines",
    [
        ("r 2 125 0", PLETH, LEAD),
        ("r 2 125", PLETH, LEAD),
        ("r 2 1.25e2 2500", PLETH, LEAD),
        ("# a remark", "r\t2\t125/1000(5) 2500 10:00:00", "", PLETH, LEAD),
        ("r 3 125 2500", PLETH, LEAD, "~ 0 200/mV 16 0 0 0 0 V"),
        ("r 2 125 2500", PLETH.replace("1000", "1E3"), LEAD),
        ("r 2 125 2500", PLETH.replace("/NU 16 0", "(0)/a.u. 16 7"), LEAD),
        ("r 2 125 2500", PLETH.replace("NU", "µW/cm²"), LEAD),
    ],
    ids=range(8),
)
def test_every_valid_header_gives_the_physical_values(record, lines):
    recording = record(*lines)
    assert (recording.fs, recording.roles) == (125, {"ppg": "PLETH", "ecg": "II"})
    assert_array_equal(recording.ppg, COUNTS / 1000)


@pytest.mark.parametrize("other", ["II", "ABP"])
def test_lead_v_is_no_ppg(record, other):
    with pytest.raises(pf.PpgfastError, match="no channel that is named as a PPG"):
        record("r 2 125", LEAD.replace("II", "V"), LEAD.replace("II", other))


def test_a_matlab_signal_file_is_read_through_its_header(tmp_path):
    marked = np.where(np.arange(2500) // 250 == 4, -32768, COUNTS).astype("<i2")
    scipy.io.savemat(tmp_path / "m.mat", {"val": marked}, format="4")
    (tmp_path / "m.hea").write_text("m 1 125 2500\nm.mat 16+24 1000/NU 16 0 0 0 0 PLETH\n")
    assert_array_equal(
        pf.read(tmp_path / "m.mat").ppg, np.where(marked == -32768, np.nan, COUNTS / 1000)
    )


def test_differences_are_summed_from_the_start_of_each_segment(tmp_path, record):
    counts = COUNTS // 10
    for name in ("a", "b"):
        np.diff(counts, prepend=10).astype("i1").tofile(tmp_path / f"{name}.dat")
        (tmp_path / f"{name}.hea").write_text(
            f"{name} 1 125 2500\n{name}.dat 8 200/NU 10 0 10 0 0 PLETH\n"
        )
    recording = record("r/2 1 125 5000", "a 2500", "b 2500")
    assert_array_equal(recording.samples(1234, 4000), np.r_[counts, counts][1234:4000] / 200)
