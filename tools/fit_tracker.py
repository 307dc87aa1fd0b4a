"""Fits the rate tracker's constants: python -m tools.fit_tracker. It takes some minutes.

They are fitted once for each fold of people, to everyone else, and stored for `make accuracy` to
score on that fold. The shipped constants of the evidence are rounded from longer searches on
everyone, which is `fit(None)` with more generations. The weights of the confidence are fitted to
those and printed, for ppgfast/tracker_tuning.hpp and the twin's `TUNING`.
"""

import itertools
import json
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, logit

import ppgfast as pf
from benchmarks.accuracy.rate_cases import FOLDS, FOLDS_FILE, RIGHT_BPM, Case, cases, run_tracker
from benchmarks.signals import FS, mimic_records
from ppgfast._engine.protocols.tracker import Tuning
from ppgfast._engine.twins.tracker import TUNING
from ppgfast.pulse.periodic.windows import Windows
from tests.naive.pulses import rate_from_events
from tests.pulse.tracking.wrists import running

ODDS = [name for name in Tuning._fields if name.startswith("odds_")]
# Every fit starts from these round numbers, and none from another's result.
START = Tuning(
    0.07, 2, 0.1, 0.2, 5, 0.2, 6, 0.15, 4, 0.15, 4, 0.5, 20, 3, 2, 3, 2.5, *[0] * len(ODDS)
)
SEARCHED = len(START) - len(ODDS)
GENERATIONS = 8
POPULATION = 10
# The first spread of the search, as a log factor. The last two constants are the best known.
SPREADS = np.array([0.3] * (SEARCHED - 2) + [0.12] * 2)


class Group(NamedTuple):
    weight: float
    cases: list[Case]
    live: bool = False
    caution: float = 1  # its weight in the calibration, where a confident error costs most


def groups():
    """The real sets, and variants that keep the constants from learning their range of rates."""
    spc, bami, wrist, watch = map(cases, ("spc", "bami", "wrist", "watch"))
    slow = [case.slowed(0.7) for case in spc[::4] + bami[::5]]
    return [
        Group(1, spc),
        Group(1, bami),
        Group(0.4, wrist),
        Group(0.5, slow),
        Group(0.4, spc, live=True),
        Group(0.8, [case.alone(channel) for case in spc for channel in (0, 1)]),
        Group(0.8, [case.alone() for case in bami]),
        Group(0.1, [case.alone() for case in wrist], caution=20),
        Group(1.5, watch),
        Group(0.4, [case.alone() for case in slow] + [case.slowed(0.7) for case in watch]),
        Group(0.4, [case.slowed(speed) for case in resting() for speed in (0.6, 1)]),
        Group(0.3, [noisy(case.slowed(0.7)) for case in resting()]),
        Group(0.5, list(notched())),
    ]


def resting():
    """Three minutes of each finger in a regular rhythm."""
    regular = [record for record in mimic_records().values() if not record["af"]]
    for person, record in enumerate(regular):
        ppg = record["ppg"][None, : round(180 * FS)]
        centres_s = Windows(ppg.size, FS).centres_s
        yield Case(
            person % FOLDS, ppg, FS, None, rate_from_events(record["r_peaks_auto"] / FS, centres_s)
        )


def noisy(case):
    """With white noise of twice the signal's standard deviation."""
    noise = np.random.default_rng(case.fold).standard_normal(case.ppg.shape)
    return case._replace(ppg=case.ppg + 2 * np.nanstd(case.ppg) * noise)


def notched():
    """Simulated pulses with a deeper notch than anyone recorded has, as young people's can have."""
    settings = itertools.product((36, 48, 60, 75, 90), ("notched", "dicrotic"), (30, 5, -3))
    for seed, (rate_bpm, shape, snr_db) in enumerate(settings):
        made = pf.simulate(60, 50, rate_bpm=rate_bpm, shape=shape, snr_db=snr_db, seed=seed)
        reference_bpm = rate_from_events(made.truth.peak_s.to_numpy(), Windows(3000, 50).centres_s)
        yield Case(FOLDS, made.recording.ppg[None], 50, None, reference_bpm)


def without_a_pulse(case):
    """The arm's motion with slow noise alone, so that any rate is wrong."""
    random = np.random.default_rng(case.ppg.size)
    motion = random.standard_normal(3) @ case.acc
    noise = gaussian_filter1d(random.standard_normal(motion.size), 0.1 * case.fs)
    ppg = motion + 0.3 * motion.std() * noise
    return case._replace(ppg=ppg[None], reference_bpm=np.zeros_like(case.reference_bpm))


def prepared(all_groups, held_out):
    """Each group with its cases outside the fold `held_out`, and their signals at 16 Hz."""
    for group in all_groups:
        kept = [case for case in group.cases if case.fold != held_out]
        yield group, [(case, case.working_signals()) for case in kept]


def run(case, signals, tuning, live):
    return run_tracker(signals, case.reference_bpm.size, tuning, live=live)


def loss(data, tuning):
    """Logs of errors, so that each group counts alike. Half is by record, so one cannot rule."""
    total = 0
    for group, records in data:
        errors = np.array(
            [np.nanmean(case.errors(run(case, x, tuning, group.live)[0])) for case, x in records]
        )
        total += group.weight * (np.log(0.2 + errors.mean()) + np.log(0.2 + errors).mean())
    return total


def search(data):
    """An evolution strategy with mirrored samples: the loss has steps, where a track jumps."""
    random = np.random.default_rng(0)
    weights = np.log(POPULATION / 2 + 0.5) - np.log(np.arange(1, POPULATION // 2 + 1))
    middle = np.log(START[:SEARCHED])
    for generation in range(GENERATIONS):
        half = random.standard_normal((POPULATION // 2, SEARCHED)) * SPREADS * 0.96**generation
        trials = middle + np.vstack([half, -half])
        losses = [loss(data, [*np.exp(trial), *START[SEARCHED:]]) for trial in trials]
        middle = np.average(trials[np.argsort(losses)[: weights.size]], axis=0, weights=weights)
    return Tuning(*(float(f"{value:.2g}") for value in np.exp(middle)), *START[SEARCHED:])


def calibrate(data, tuning):
    """Logistic regression of being right on the cues, which are the log-odds of each alone."""
    cues, right, weights = [], [], []
    for group, records in data:
        windows = sum(case.reference_bpm.size for case, _ in records)
        for case, signals in records:
            runs = [run(case, signals, tuning._replace(**{name: 1}), group.live) for name in ODDS]
            error = np.abs(runs[0][0] - case.reference_bpm)
            scored = np.isfinite(error)
            cues.append(logit(np.array([confidence[scored] for _, confidence in runs]).T))
            right.append(error[scored] <= RIGHT_BPM)
            weights.append(np.full(scored.sum(), group.caution / windows))
    fitted = logistic_fit(*map(np.concatenate, (cues, right, weights)))
    return tuning._replace(**dict(zip(ODDS, fitted.round(2).tolist(), strict=True)))


def logistic_fit(cues, outcomes, weights):
    """The weights of the cues, by Newton's method."""
    fitted = np.zeros(cues.shape[1])
    for _ in range(15):
        odds = expit(cues @ fitted)
        curvature = (cues.T * weights * odds * (1 - odds)) @ cues
        fitted += np.linalg.solve(curvature, cues.T @ (weights * (outcomes - odds)))
    return fitted


def calibrated(tuning, held_out):
    runs = [running(steps_per_min=steps, seed=steps) for steps in (100, 130, 160, 175)]
    pulseless = [without_a_pulse(case) for case in cases("spc")]
    pulseless += [Case(FOLDS, arm.motion[None], 50, arm.acc, np.zeros(117)) for arm in runs]
    return calibrate(prepared([*groups(), Group(0, pulseless, caution=2)], held_out), tuning)


def fit(held_out):
    return calibrated(search(list(prepared(groups(), held_out))), held_out)


if __name__ == "__main__":
    shipped = Tuning(*TUNING[:SEARCHED], *START[SEARCHED:])
    print(json.dumps(calibrated(shipped, None)._asdict()), flush=True)
    FOLDS_FILE.write_text(
        json.dumps([fit(fold)._asdict() for fold in range(FOLDS)], indent=1) + "\n"
    )
