import numpy as np

import ppgfast as pf
from tests.naive.pulses import rate_from_events


def test_the_rate_agrees_with_marked_breaths(recordings):
    errors = []
    for path in sorted((recordings / "bidmc").glob("*.npz")):
        with np.load(path) as record:
            table = pf.breathing_rate(record["ppg"], float(record["fs"]))
            one, other = (
                rate_from_events(record[name], table.time_s.to_numpy(), 32)
                for name in ("breaths_s", "breaths2_s")
            )
        errors.append(abs(table.rate_per_min - (one + other) / 2)[abs(one - other) <= 2])
    error = np.concatenate(errors)
    assert np.nanmean(error) < 0.6
    assert np.isfinite(error).mean() > 0.9


def test_a_running_wrist_seldom_has_a_rate(recordings):
    found = []
    for path in sorted((recordings / "treadmill").glob("*.npz")):
        with np.load(path) as record:
            fs, x, acc = float(record["fs"]), record["ppg"][0], record["acc"]
        table = pf.breathing_rate(x, fs)
        around = [slice(round((t - 16) * fs), round((t + 16) * fs)) for t in table.time_s]
        running = [np.linalg.norm(acc[:, window].std(axis=1)) > 0.8 for window in around]
        found.extend(table.rate_per_min[running].notna())
    assert len(found) > 500
    assert np.mean(found) < 0.15
