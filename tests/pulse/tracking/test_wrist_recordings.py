import numpy as np
import pytest

import ppgfast as pf
from benchmarks.accuracy.rate_cases import WRONG_BPM, cases

pytestmark = pytest.mark.usefixtures("recordings")


def scored(records, method="auto"):
    """The mean error over the records, and each window's error and confidence."""
    tables = [pf.pulse_rate(case.ppg, case.fs, acc=case.acc, method=method) for case in records]
    errors = [c.errors(t.rate_bpm.to_numpy()) for c, t in zip(records, tables, strict=True)]
    confidence = np.concatenate([table.confidence for table in tables])
    return np.mean([np.nanmean(error) for error in errors]), np.concatenate(errors), confidence


@pytest.mark.parametrize(
    ("name", "most_bpm", "least_confident", "most_wrong"),
    [("spc", 0.9, 0.7, 0.02), ("bami", 2.2, 0.7, 0.02), ("wrist", 15, 0.1, 0.1)],
)
def test_with_the_accelerometer(name, most_bpm, least_confident, most_wrong):
    mean_bpm, error, confidence = scored(cases(name))
    assert mean_bpm <= most_bpm
    assert np.mean(confidence >= 0.8) >= least_confident
    assert np.mean(error[confidence >= 0.8] > WRONG_BPM) <= most_wrong


@pytest.mark.parametrize(("name", "most_bpm"), [("spc", 7), ("bami", 13), ("watch", 6)])
def test_with_one_channel_alone(name, most_bpm):
    mean_bpm, error, confidence = scored([case.alone() for case in cases(name)])
    assert mean_bpm <= most_bpm
    assert np.mean(error[confidence >= 0.8] > WRONG_BPM) <= 0.1
