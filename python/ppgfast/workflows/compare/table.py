"""Turns the errors of a sweep into its ranked table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ppgfast.dsp.metrics import Values
from ppgfast.workflows.compare.baselines import Baseline
from ppgfast.workflows.compare.choices import Choice


def ranked_table(
    choices: Sequence[Choice],
    baselines: Sequence[Baseline],
    conditions: Sequence[tuple[str, float]],
    metrics: dict[str, Values],
    seconds: Values,
) -> pd.DataFrame:
    """A row for each candidate under each (noise, SNR) condition, the best of a condition first.

    `seconds` and each metric have the axes (condition, signal, repeat, candidate).
    """
    order = np.argsort(-metrics["snr_gain_db"].mean(axis=(1, 2)), axis=1, kind="stable")
    rows, count = order.ravel(), order.shape[1]

    def ranked(values: Values) -> Values:
        return np.take_along_axis(values, order, axis=1).ravel()

    candidates: list[Choice | Baseline] = [*choices, *baselines]
    wavelet, level, rule, shrink, stationary = zip(
        *choices, *[(None, None, None, None, False)] * len(baselines), strict=True
    )
    methods = ["wavelet"] * len(choices) + [baseline.method for baseline in baselines]
    columns: dict[str, Any] = {
        "rank": np.tile(np.arange(1, count + 1), len(conditions)),
        "method": _objects(methods)[rows],
        "wavelet": _objects(wavelet)[rows],
        "level": pd.array(level, dtype="Int64")[rows],
        "rule": _objects(rule)[rows],
        "shrink": _objects(shrink)[rows],
        "stationary": np.array(stationary)[rows],
        "noise": _objects([noise for noise, _ in conditions]).repeat(count),
        "input_snr_db": np.repeat([snr_db for _, snr_db in conditions], count),
    }
    for name, values in metrics.items():
        columns[name] = ranked(values.mean(axis=(1, 2)))
        several = values.shape[1] * values.shape[2] > 1
        columns[f"{name}_std"] = ranked(values.std(axis=(1, 2), ddof=1)) if several else np.nan
    # The fastest run on each signal is the one least disturbed by the machine's other work.
    columns["time_ms"] = 1e3 * seconds.min(axis=(0, 2)).mean(axis=0)[rows]
    columns["setting"] = _objects([candidate.setting for candidate in candidates])[rows]
    columns["call"] = _objects([candidate.call for candidate in candidates])[rows]
    return pd.DataFrame(columns)


def _objects(values: Sequence[object]) -> np.ndarray:
    return np.array(values, dtype=object)
