"""How many new beats a bank labels rightly, after learning four simulated shapes."""

import numpy as np

import ppgfast as pf
from benchmarks.pages import markdown_table

SHAPES = ["notched", "dicrotic", "shoulder", "rounded"]
MATCH_S = 0.15


def labelled_beats(simulation):
    """The signal, the beats found in it, and the true shape of each; "" for a false beat."""
    x, truth = simulation.recording.ppg, simulation.truth
    beats = pf.find_beats(x, simulation.recording.fs)
    distance = np.abs(beats["peak_s"].to_numpy()[:, None] - truth["peak_s"].to_numpy())
    shapes = truth["shape"].to_numpy(str)[distance.argmin(axis=1)]
    return x, beats, np.where(distance.min(axis=1) <= MATCH_S, shapes, "")


def share_right(fs, snr_db, *, duration_s=600, seed=0, count=None, **options):
    """Learn from one noisy recording and label another. Missed and false beats count as wrong."""
    old, new = (
        pf.simulate(duration_s, fs, shape=SHAPES, snr_db=snr_db, seed=2 * seed + k, **options)
        for k in (0, 1)
    )
    x, beats, shapes = labelled_beats(old)
    bank = pf.TemplateBank.learn(x, fs, beats, labels=shapes, count=count)
    x, beats, shapes = labelled_beats(new)
    right = np.sum(bank.classify(x, fs, beats)["label"].to_numpy(str) == shapes)
    return right / max(len(beats), np.sum(new.truth["artifact"] == ""))


def report() -> dict[str, str]:
    cases = [
        ("rest", 125, 15, "98%", {}),
        ("rest", 125, 5, "", {}),
        ("rest", 30, 15, "", {}),
        ("exercise", 125, 15, "", {"profile": "exercise"}),
        ("exercise, `count=4`", 125, 15, "", {"profile": "exercise", "count": 4}),
        ("irregular", 125, 15, "", {"rhythm": "irregular"}),
        ("irregular, `count=4`", 125, 15, "", {"rhythm": "irregular", "count": 4}),
    ]
    rows = []
    for name, fs, snr_db, target, options in cases:
        shares = [share_right(fs, snr_db, seed=seed, **options) for seed in range(5)]
        rows.append([name, fs, snr_db, f"{np.mean(shares):.1%}", f"{min(shares):.1%}", target])
    header = ["rhythm", "Hz", "SNR, dB", "mean", "worst pair", "target"]
    return {"template labels": markdown_table(header, rows)}
