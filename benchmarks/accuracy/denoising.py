"""How much noise each denoiser removes from real records, and the paper's protocol on them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import signal
from skimage.restoration import denoise_wavelet

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, mimic_records

SNRS_DB = (0, 10, 20, 30)
PEER = "scikit-image BayesShrink, sym8, 6 levels"
# How far `clean` must be ahead of the peer at each SNR.
LEADS_DB = {0: 2, 10: 2, 20: 0}
PAPER_METHODS = {"universal hard": "hard", "universal soft": "soft", "adaptive soft": "adaptive"}
PREMATURE_DRAWS = 50


def bayes_shrink(noisy):
    return denoise_wavelet(noisy, wavelet="sym8", wavelet_levels=6, method="BayesShrink")


DENOISERS = {
    "`clean(x, fs)`": lambda x: pf.clean(x, FS),
    '`denoise(x, "sym8", fs=fs, stationary=True)`': lambda x: pf.denoise(
        x, "sym8", fs=FS, stationary=True
    ),
    "`denoise(x, fs=fs)`": lambda x: pf.denoise(x, fs=FS),
    "`denoise(x)`": lambda x: pf.denoise(x),
    PEER: bayes_shrink,
}


def longest_unbroken(x):
    """The peer takes no gaps, so every denoiser gets the longest stretch without one."""
    edges = [-1, *np.flatnonzero(np.isnan(x)), x.size]
    before, stop = max(pairwise(edges), key=lambda pair: pair[1] - pair[0])
    return x[before + 1 : stop].astype(np.float64)


def with_noise(x, snr_db, seed):
    return x + np.random.default_rng(seed).normal(0, x.std() / 10 ** (snr_db / 20), x.size)


def gains(denoiser, references, snr_db):
    pairs = ((x, with_noise(x, snr_db, seed)) for seed, x in enumerate(references))
    return np.array(
        [pf.denoising_metrics(x, denoiser(y), noisy=y)["snr_gain_db"] for x, y in pairs]
    )


def snr_heading(first):
    return (first, *(f"{snr_db} dB" for snr_db in SNRS_DB))


def against_the_peer(references, fibrillating) -> Iterator[tuple]:
    found = {name: [gains(f, references, snr) for snr in SNRS_DB] for name, f in DENOISERS.items()}
    yield snr_heading("mean (worst record)")
    for name, results in found.items():
        yield (name, *(f"{g.mean():.1f} ({g.min():z.1f})" for g in results))
    leads = np.subtract(found["`clean(x, fs)`"], found[PEER])
    yield (
        "lead of `clean` over scikit-image",
        *(f"{g.mean():.2f} ({g.min():z.1f})" for g in leads),
    )
    yield ("its target", *(LEADS_DB.get(snr_db, "") for snr_db in SNRS_DB))
    yield (
        "the lead in fibrillation alone (target: above 0)",
        *(f"{g.mean():.2f} ({g.min():z.1f})" for g in leads[:, fibrillating]),
    )


def other_rates(references) -> Iterator[tuple]:
    yield snr_heading("Hz; mean (worst record)")
    for fs in (20, 30, 64, 500):
        excerpts = [x[: int(120 * FS)] for x in references]
        resampled = [signal.resample_poly(x - x.mean(), fs, int(FS)) for x in excerpts]
        results = (gains(lambda x, fs=fs: pf.clean(x, fs), resampled, snr) for snr in SNRS_DB)
        yield (fs, *(f"{g.mean():.1f} ({g.min():z.1f})" for g in results))


def peak_of(x, near_s):
    """The time and height of the highest sample within 80 ms, by a parabola."""
    start = round((near_s - 0.08) * FS)
    top = start + np.argmax(x[start : start + round(0.16 * FS) + 1])
    before, at, after = x[top - 1 : top + 2]
    return (top + (before - after) / (2 * (before - 2 * at + after))) / FS, at


def premature_beats() -> Iterator[tuple]:
    def wave(centre_s, width_s):
        return np.exp(-0.5 * ((np.arange(60 * FS) / FS - centre_s) / width_s) ** 2)

    onsets = np.arange(0.2, 60, 0.85)
    early_s = onsets[35] - 0.05
    regular = sum(wave(s + 0.18, 0.065) + 0.45 * wave(s + 0.45, 0.1) for s in np.delete(onsets, 35))
    yield ("height", "width (σ), ms", "shift, ms", "change of height, %", "within both, %")
    for height, width_s in ((0.55, 0.05), (0.7, 0.07), (0.6, 0.09), (1.3, 0.1)):
        truth = regular + height * wave(early_s, width_s)
        peak_s, top = peak_of(truth, early_s)
        cleaned = (pf.clean(with_noise(truth, 10, seed), FS) for seed in range(PREMATURE_DRAWS))
        times, tops = np.transpose([peak_of(x, early_s) for x in cleaned])
        shifts, changes = 1000 * (times - peak_s), 100 * (tops / top - 1)
        kept = (np.abs(shifts) <= 10) & (np.abs(changes) <= 15)
        spreads = (f"{values.mean():.1f} ± {values.std():.1f}" for values in (shifts, changes))
        yield (height, f"{1000 * width_s:.0f}", *spreads, f"{100 * kept.mean():.0f}")


def paper_protocol(references) -> pd.DataFrame:
    tables = [
        pf.compare_wavelets(x, FS, preset="paper", snr_db=SNRS_DB, baselines=(), seed=seed)
        for seed, x in enumerate(references)
    ]
    table = pd.concat(tables, keys=range(len(tables)), names=["record"]).reset_index("record")
    table = table[table["method"] == "wavelet"]
    return table.assign(method=(table["rule"] + " " + table["shrink"]).map(PAPER_METHODS))


def paper_methods(table) -> Iterator[tuple]:
    db4 = table[table["wavelet"] == "db4"]
    gain = db4.pivot(index=["input_snr_db", "record"], columns="method", values="snr_gain_db")
    yield snr_heading("db4, 4 levels")
    for method in PAPER_METHODS.values():
        yield (method, *(f"{gain.loc[snr_db, method].mean():.1f}" for snr_db in SNRS_DB))
    as_published = (gain["adaptive"] > gain["soft"]) & (gain["soft"] > gain["hard"])
    counts = {
        "records on which soft beats hard": gain["soft"] > gain["hard"],
        "records on which adaptive is best": gain.idxmax(axis=1) == "adaptive",
        "records with the paper's whole ranking": as_published,
    }
    for name, holds in counts.items():
        yield (name, *(holds[snr_db].sum() for snr_db in SNRS_DB))


def paper_wavelets(table) -> Iterator[tuple]:
    gain = table.groupby(["wavelet", "input_snr_db", "method"])["snr_gain_db"].mean()
    yield snr_heading("hard / soft / adaptive")
    for wavelet in ("db1", "db2", "db4", "db6", "db10"):
        cells = ([gain[wavelet, snr, m] for m in PAPER_METHODS.values()] for snr in SNRS_DB)
        yield (wavelet, *(" / ".join(f"{value:.1f}" for value in cell) for cell in cells))


def winners(references) -> Iterator[tuple]:
    excerpts = [x[: int(120 * FS)] for x in references]
    table = pf.compare_wavelets(excerpts, FS, stationary=(False, True), snr_db=SNRS_DB, repeats=1)
    table = table[~table["method"].isin(["none", "remove_baseline"])]
    kind = table["method"].where(~table["stationary"], "stationary")
    yield snr_heading("the best of")
    for name, rows in table.groupby(kind, sort=False):
        best = rows.drop_duplicates("input_snr_db").itertuples()
        yield (name, *(f"{choice.snr_gain_db:.1f}: {choice.setting}" for choice in best))


def report() -> dict[str, str]:
    records = mimic_records().values()
    references = [longest_unbroken(record["ppg"]) for record in records]
    fibrillating = np.array([bool(record["af"]) for record in records])
    paper = paper_protocol(references)
    tables = {
        "denoisers": against_the_peer(references, fibrillating),
        "clean at other rates": other_rates(references),
        "clean on a premature beat": premature_beats(),
        "the paper's methods": paper_methods(paper),
        "the paper's wavelets": paper_wavelets(paper),
        "winners by noise level": winners(references),
    }
    return {name: markdown_table(next(rows), rows) for name, rows in tables.items()}
