"""How well `risk` chooses, what `remove_baseline` does to real pulses, and what wins for what."""

import numpy as np
from scipy import signal

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, recordings_folder
from ppgfast.dsp.gaps import bridged
from ppgfast.workflows.compare.baselines import FILTERS
from ppgfast.workflows.compare.choices import Grid
from ppgfast.workflows.compare.noise import unit_noise
from ppgfast.workflows.compare.run import run_comparison
from ppgfast.workflows.compare.signals import as_signals
from ppgfast.workflows.compare.sweep import sweep
from ppgfast.workflows.compare.verdict import names_of

SNRS_DB = (0, 10, 20)
POINTS = ["onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s"]
WANDER_HZ = (0.05, 0.1, 0.15, 0.2, 0.25)
# A point that moves further than this has been taken for another feature, and is counted apart.
SAME_POINT_S = 0.05
LEAST_GOOD_BEATS = 20
WAVELETS = ("db2", "db4", "sym8", "coif2", "bior4.4")


def excerpts(pattern, chosen, seconds, start_s=0):
    """(samples, rate) of the first PPG channel of some records."""
    found, paths = [], list(recordings_folder().glob(pattern))
    for index in chosen:
        record = np.load(paths[index])
        fs = float(record["fs"])
        ppg = np.atleast_2d(record["ppg"])[0, round(start_s * fs) : round((start_s + seconds) * fs)]
        found.append((bridged(ppg.astype(np.float64)), fs))
    return found


def fingers(seconds):
    """None of these, or of the wrists, took part in choosing the constants of `risk`."""
    mimic = excerpts("mimic_perform/*.npz", [1, 4, 10, 13], seconds, start_s=60)
    return mimic + excerpts("bidmc/*.npz", [2, 7, 12, 17, 22], seconds)


def wrists_at_rest():
    """Those that are clean enough to serve as the truth."""
    records = excerpts("treadmill/spc_*.npz", range(12), 28)
    return [(x, fs) for x, fs in records if pf.find_beats(x, fs)["good"].sum() >= LEAST_GOOD_BEATS]


def wrists(seconds):
    running = excerpts("treadmill/spc_*.npz", [0, 4, 8], seconds)
    return running + excerpts("treadmill/bami_*.npz", [3, 11, 19], seconds, start_s=10)


def shaped(gain):
    """Gaussian noise whose amplitude at f Hz is gain(f, fs)."""

    def draw(length, fs, seed):
        freqs = np.fft.rfftfreq(length, 1 / fs)
        white = np.fft.rfft(np.random.default_rng(seed).standard_normal(length))
        return np.fft.irfft(white * gain(freqs, fs), length)

    return draw


def one_pole(pole):
    return shaped(lambda freqs, fs: np.abs(signal.freqz([1], [1, -pole], freqs, fs=fs)[1]))


def kind(name):
    return lambda length, fs, seed: unit_noise(name, np.ones(length, bool), fs, (seed,))


NOISES = {
    "white": kind("white"),
    "red, pole at 0.5": one_pole(0.5),
    "red, pole at 0.9": one_pole(0.9),
    "blue, pole at −0.5": one_pole(-0.5),
    "pink": shaped(lambda freqs, fs: np.append(0, freqs[1:] ** -0.5)),
    "white and hum": kind("white+hum"),
    "white and bursts": kind("white+bursts"),
    "6–10 Hz alone": shaped(lambda freqs, fs: (freqs >= 6) & (freqs <= 10)),
}


def regret_db(clean, noisy, fs):
    """How far the winner by risk is behind the best in hindsight, in the default sweep."""
    options = {"noises": ["white"], "baselines": FILTERS, "keep_pct": 10, "target_prd_pct": 5}
    comparison = run_comparison(as_signals(noisy, fs), "risk", Grid(), **options, repeats=1, seed=0)
    estimates = sweep(noisy, comparison.contestants[0])
    errors = np.array([np.mean((estimate - clean) ** 2) for estimate, _ in estimates])
    estimated = comparison.rounds[0].scores[0].metrics["mse"][0]
    return 10 * np.log10(errors[estimated.argmin()] / errors.min())


def regrets():
    groups = {"fingers": fingers(131), "wrists": wrists(131)}
    rows = []
    for name, draw in NOISES.items():
        cells = []
        for records, snr_db in ((group, snr) for group in groups.values() for snr in SNRS_DB):
            found = []
            for seed, (clean, fs) in enumerate(records):
                noise = draw(clean.size, fs, seed)
                noise *= clean.std() / noise.std() / 10 ** (snr_db / 20)
                found.append(regret_db(clean, clean + noise, fs))
            cells.append(f"{np.mean(found):.2f} ({np.max(found):.1f})")
        rows.append([name, *cells])
    header = [f"{group}, {snr_db} dB" for group in groups for snr_db in SNRS_DB]
    return markdown_table(["noise", *header], rows)


def wander(x, hz, phase):
    return np.sqrt(2) * x.std() * np.sin(2 * np.pi * hz * np.arange(x.size) / FS + phase)


def attenuation(records):
    def fall_db(x, added):
        left = pf.remove_baseline(x + added, FS) - pf.remove_baseline(x, FS)
        return 10 * np.log10(np.mean(added**2) / np.mean(left**2))

    rows = []
    for seconds in (30, 120):
        heads = [x[: int(seconds * FS)] for x, _ in records]
        falls = [[fall_db(x, wander(x, hz, i)) for i, x in enumerate(heads)] for hz in WANDER_HZ]
        rows.append([f"{seconds} s", *(f"{np.mean(own):.0f} ({min(own):.0f})" for own in falls)])
    return markdown_table(["length", *(f"{hz} Hz" for hz in WANDER_HZ)], rows)


def moves_s(before, after):
    """For each point, how far each of the good beats' is from the nearest one in `after`."""
    moves = {}
    for point in POINTS:
        own, others = (t[point].dropna().to_numpy() for t in (before[before["good"]], after))
        moves[point] = np.abs(own[:, np.newaxis] - np.append(others, np.inf)).min(axis=1)
    return moves


def moved_points(records):
    references = {"the record": [], "the record less its own baseline": []}
    for index, (x, _) in enumerate(records):
        added = sum(wander(x, hz, index + 20 * hz) for hz in WANDER_HZ) / np.sqrt(len(WANDER_HZ))
        after = pf.pulse_points(pf.remove_baseline(x + added, FS), FS)
        for own, before in zip(references.values(), (x, pf.remove_baseline(x, FS)), strict=True):
            own.append(moves_s(pf.pulse_points(before, FS), after))
    rows = []
    for name, moves in references.items():
        by_point = [np.concatenate([own[point] for own in moves]) for point in POINTS]
        by_point.append(np.concatenate(by_point))
        means = (f"{1000 * own[own <= SAME_POINT_S].mean():.2f}" for own in by_point)
        rows.append([name, *means, f"{100 * np.mean(by_point[-1] > SAME_POINT_S):.1f}"])
    names = [point.removesuffix("_s") for point in POINTS]
    return markdown_table(["against", *names, "all", "lost, %"], rows)


PURPOSES = {
    "risk": "snr_gain_db",
    "snr": "snr_gain_db",
    "timing": "timing_error_ms",
    "shape": "shape_error_pct",
    "compression": "prd_pct",
}
UNITS = {"snr_gain_db": "dB", "timing_error_ms": "ms"}


def winners(records):
    signals, rates = zip(*records, strict=True)
    rows = []
    for purpose, column in PURPOSES.items():
        options = {"criterion": purpose, "baselines": (*FILTERS, "clean"), "repeats": 1}
        table = pf.compare_wavelets(signals, rates, wavelets=WAVELETS, **options)
        table["name"] = names_of(table)
        unit = UNITS.get(column, "%")
        wavelet, nothing = (table[table["method"] == m].iloc[0] for m in ("wavelet", "none"))
        best = (f"{row['name']}: {row[column]:.1f} {unit}" for row in (table.iloc[0], wavelet))
        ties = f"{table['ties'].sum() - 1}{', doing nothing among them' if nothing['ties'] else ''}"
        rows.append([f"`{purpose}`", *best, f"{nothing[column]:z.1f} {unit}", ties])
    return markdown_table(["purpose", "winner", "best wavelet", "doing nothing", "ties"], rows)


def report() -> dict[str, str]:
    return {
        "winners on fingers": winners(fingers(30)),
        "winners on wrists": winners(wrists_at_rest()),
        "regret of risk": regrets(),
        "wander removed": attenuation(fingers(120)),
        "points moved by remove_baseline": moved_points(fingers(120)),
    }
