"""Runs a comparison, and holds its scores."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ppgfast._base.arguments import as_choice, as_count, as_number, as_positive
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast._base.memory import require_memory
from ppgfast.workflows.compare.added_noise import AddedNoise, with_noise
from ppgfast.workflows.compare.baselines import BASELINES, DEFAULT_BASELINES, NOTHING, baselines_of
from ppgfast.workflows.compare.choices import Grid, one_or_many, transforms, wavelet_choices
from ppgfast.workflows.compare.compression import Compressor, compression_scores
from ppgfast.workflows.compare.noise import Noise, RecordedNoise
from ppgfast.workflows.compare.risk import risk_scores
from ppgfast.workflows.compare.scores import CRITERIA, Contestant, Scores
from ppgfast.workflows.compare.signals import Signal
from ppgfast.workflows.compare.table import ranked_table

DEFAULT_SNR_DB = 10.0
# Beyond this, float64 holds only the signal or only the noise.
_MOST_SNR_DB = 200.0
# A run's error, time and metrics, with the temporaries of their means.
_BYTES_PER_RUN = 12 * 8


class Example(NamedTuple):
    """The winner at work on one recording. The `truth` is known only where noise was added."""

    signal: Signal
    truth: FloatArray | None
    given: FloatArray
    result: FloatArray


class Round(NamedTuple):
    """The scores of each recording under one noise. `added` is that noise and its SNR, if any."""

    name: str
    added: tuple[Noise, float] | None
    scores: list[Scores]


@dataclass(frozen=True)
class Comparison:
    """`contestants` has a list for each of the `signals`, in one order and fitted to its rate."""

    criterion: str
    signals: list[Signal]
    contestants: Sequence[Sequence[Contestant]]
    rounds: list[Round]
    seed: int

    def table(self) -> pd.DataFrame:
        """The ranking over all recordings, with the levels and calls of the lowest rate."""
        tables = [self._ranked(own.name, self._slowest, own.scores) for own in self.rounds]
        return pd.concat(tables, ignore_index=True)

    def by_recording(self, names: Iterable[object]) -> pd.DataFrame:
        """The ranking of each recording by itself."""
        tables = []
        for index, name in enumerate(names):
            for own in self.rounds:
                tables.append(self._ranked(own.name, index, [own.scores[index]]))
                tables[-1].insert(0, "recording", name)  # type: ignore[arg-type]
        return pd.concat(tables, ignore_index=True)

    def example(self, of_round: Round, call: str) -> Example:
        """The contestant that has this `call` in the table, on the first recording's first draw."""
        place = [contestant.call for contestant in self.contestants[self._slowest]].index(call)
        signal, added = self.signals[0], of_round.added
        given = with_noise(signal, *added, (self.seed, 0, 0)) if added else signal.samples
        result = self.contestants[0][place].apply(given)
        return Example(signal, signal.samples if added else None, given, result)

    @property
    def _slowest(self) -> int:
        return min(range(len(self.signals)), key=lambda index: self.signals[index].fs)

    def _ranked(self, noise: str, index: int, scores: list[Scores]) -> pd.DataFrame:
        fs = self.signals[index].fs
        return ranked_table(self.criterion, noise, self.contestants[index], fs, scores, self.seed)


def run_comparison(
    signals: list[Signal],
    criterion: str,
    grid: Grid,
    *,
    noises: list[Noise],
    snr_db: float | Iterable[float] = DEFAULT_SNR_DB,
    baselines: str | Iterable[str] = DEFAULT_BASELINES,
    keep_pct: float,
    target_prd_pct: float,
    repeats: int,
    seed: int,
    progress: Progress | None = None,
) -> Comparison:
    """See `compare_wavelets`."""
    criterion = as_choice(criterion, "criterion", CRITERIA)
    snrs_db = one_or_many(snr_db, "snr_db", _as_snr)
    methods = one_or_many(baselines, "baselines", _as_baseline, allow_empty=True)
    repeats, seed = as_count(repeats, "repeats"), as_count(seed, "seed", least=0)
    keep_pct = _as_percent(keep_pct, "keep_pct")
    target_prd_pct = _as_percent(target_prd_pct, "target_prd_pct")

    if criterion == "compression":
        _warn_if_noise_is_asked_for(criterion, noises, snrs_db)
        compressors = _compressors(grid, signals, keep_pct)
        step = _stepper(sum(map(len, compressors)), progress)
        pairs = zip(signals, compressors, strict=True)
        scores = [compression_scores(*pair, target_prd_pct, step) for pair in pairs]
        return Comparison(criterion, signals, compressors, [Round("none", None, scores)], seed)

    if criterion == "risk":  # it cannot tell a baseline that wanders from one that is meant to
        methods = [method for method in methods if method != "remove_baseline"]
    contestants = _denoisers(grid, signals, methods)
    conditions = list(itertools.product(noises, snrs_db))
    runs = sum(map(len, contestants)) * repeats * len(conditions)
    require_memory(runs * _BYTES_PER_RUN, f"A sweep of {runs:,} runs", "Pass fewer repeats.")
    seeds = [[(seed, index, draw) for draw in range(repeats)] for index in range(len(signals))]

    if criterion == "risk":
        recorded = next((noise for noise in noises if isinstance(noise, RecordedNoise)), None)
        _warn_if_noise_is_asked_for(criterion, [n for n in noises if n is not recorded], snrs_db)
        step = _stepper(sum(map(len, contestants)), progress)
        scores = [
            risk_scores(signal, own, recorded.at(signal.fs) if recorded else None, probes, step)
            for signal, own, probes in zip(signals, contestants, seeds, strict=True)
        ]
        return Comparison(criterion, signals, contestants, [Round("own", None, scores)], seed)

    step = _stepper(runs, progress)
    trials = list(zip([AddedNoise(criterion, s) for s in signals], contestants, seeds, strict=True))
    rounds = [
        Round(
            str(noise),
            (noise, snr),
            [trial.scores(own, noise, snr, draws, step) for trial, own, draws in trials],
        )
        for noise, snr in conditions
    ]
    return Comparison(criterion, signals, contestants, rounds, seed)


def _denoisers(grid: Grid, signals: list[Signal], methods: list[str]) -> list[list[Contestant]]:
    """The contestants for each signal."""
    choices, lowest_fs = wavelet_choices(grid, signals), min(signal.fs for signal in signals)
    return [
        [
            *(c._replace(level=c.level + extra) if extra else c for c in choices),
            *(other for method in methods for other in baselines_of(method, fs, lowest_fs)),
            NOTHING,
        ]
        for _, _, fs, extra in signals
    ]


def _compressors(grid: Grid, signals: list[Signal], keep_pct: float) -> list[list[Compressor]]:
    """The contestants for each signal."""
    levels_of = transforms(grid, signals, compressing=True)
    pairs = [(wavelet, level) for wavelet, levels in levels_of.items() for level in levels]
    return [
        [
            *(Compressor(name, level + signal.extra_levels, keep_pct) for name, level in pairs),
            Compressor(None, None, keep_pct),
        ]
        for signal in signals
    ]


def _stepper(steps: int, progress: Progress | None) -> Callable[[], None]:
    done = itertools.count(1)
    return lambda: progress(next(done) / steps) if progress else None


def _warn_if_noise_is_asked_for(criterion: str, noises: list[Noise], snrs_db: list[float]) -> None:
    if snrs_db != [DEFAULT_SNR_DB] or any(noise != "white" for noise in noises):
        message = f"The criterion {criterion!r} adds no noise, so its kind and SNR are not used."
        warnings.warn(message, PpgfastWarning, stacklevel=4)


def _as_baseline(value: object) -> str:
    return as_choice(value, "baselines", BASELINES)


def _as_percent(value: object, name: str) -> float:
    if (percent := as_positive(value, name)) >= 100:
        raise ArgumentError(f"{name}={percent:g} is too high. Pass a percentage below 100.")
    return percent


def _as_snr(value: object) -> float:
    snr_db = as_number(value, "snr_db")
    if abs(snr_db) > _MOST_SNR_DB:
        raise ArgumentError(
            f"snr_db={snr_db:g} is out of range. Pass {-_MOST_SNR_DB:g} to {_MOST_SNR_DB:g} dB."
        )
    return snr_db
