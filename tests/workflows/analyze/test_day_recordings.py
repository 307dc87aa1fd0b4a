"""Real records, joined into a day with an hour of fibrillation and an hour off the skin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf

FS, HOUR = 25, 3600
IRREGULAR, OFF = 7, 15  # the hours at which they begin


def test_each_hour_lands_in_its_own_epochs(recordings):
    records = {False: [], True: []}
    for path in sorted((recordings / "mimic_perform").glob("*.npz")):
        with np.load(path) as record:
            x = record["ppg"][: 1200 * 125].reshape(-1, 125 // FS).mean(axis=1)
            records[bool(record["af"])].append((x - np.nanmean(x)) / np.nanstd(x))
    regular = np.resize(np.concatenate(records[False]), 22 * HOUR * FS)
    irregular = np.concatenate(records[True][:3])
    off = np.random.default_rng(0).normal(0, 0.02, HOUR * FS)
    first, second, third = np.split(regular, [IRREGULAR * HOUR * FS, (OFF - 1) * HOUR * FS])
    day = pf.analyze(np.concatenate([first, irregular, second, off, third]), FS)

    for kind, hour in (("irregular", IRREGULAR), ("off skin", OFF)):
        episodes = day.episodes[day.episodes.kind == kind]
        longest = episodes.loc[episodes.duration_s.idxmax()]
        assert_allclose([longest.start_s, longest.end_s], [hour * HOUR, (hour + 1) * HOUR], atol=60)
    hours = day.epochs.start_s // HOUR
    assert (day.epochs.irregular_pct[hours == IRREGULAR] > 80).all()
    # One record without fibrillation is irregular for a minute or two, in its ECG as well.
    assert (day.epochs.irregular_pct[~hours.isin([IRREGULAR, OFF])].fillna(0) < 50).all()
    assert_allclose(day.epochs.worn_pct, np.where(hours == OFF, 0, 100), atol=20)
    calm = day.beats[~(day.beats.beat_s // HOUR).isin([IRREGULAR, OFF])]
    expected = pf.variability(calm)["rmssd_ms"]
    assert day.summary["variability"]["rmssd_ms"] == pytest.approx(expected, rel=0.15)
