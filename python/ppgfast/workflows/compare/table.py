"""Turns the scores of a comparison into its ranked table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ppgfast.dsp.metrics import Values
from ppgfast.workflows.compare.scores import CRITERIA, Contestant, Scores

_CONFIDENCE = 0.95
_RESAMPLES = 2000
# A lead this small, in decibels, milliseconds or percent, is none, however steady it is.
NEGLIGIBLE = 0.02


def ranked_table(
    criterion: str,
    noise: str,
    contestants: Sequence[Contestant],
    fs: float,
    scores: Sequence[Scores],
    seed: int,
) -> pd.DataFrame:
    """A row for each contestant under one noise, the best first. `scores` are by recording.

    The intervals resample the recordings, or the parts of a lone one.
    """
    sign = CRITERIA[criterion].sign
    by_recording = np.array([own.parts.mean(axis=0) for own in scores])
    losses = sign * (by_recording if len(scores) > 1 else scores[0].parts)
    does_something = [contestant.method != "none" for contestant in contestants]
    order = np.lexsort((does_something, losses.mean(axis=0)))
    ranked = [contestants[index] for index in order]

    def described(name: str, default: object = None) -> list[Any]:
        return [getattr(contestant, name, default) for contestant in ranked]

    input_snrs_db = [own.input_snr_db for own in scores]
    columns: dict[str, Any] = {
        "rank": np.arange(1, order.size + 1),
        "method": described("method"),
        "wavelet": np.array(described("wavelet"), object),
        "level": pd.array(described("level"), dtype="Int64"),
        "rule": np.array(described("rule"), object),
        "shrink": np.array(described("shrink"), object),
        "stationary": described("stationary", False),
        "noise": noise,
        "input_snr_db": np.mean(input_snrs_db) if len(set(input_snrs_db)) > 1 else input_snrs_db[0],
    }
    with np.errstate(invalid="ignore"):  # an exact result has an infinite SNR
        for name in scores[0].metrics:
            values = np.concatenate([own.metrics[name] for own in scores])[:, order]
            columns[name] = values.mean(axis=0)
            columns[f"{name}_std"] = values.std(axis=0, ddof=1) if len(values) > 1 else np.nan
        behind = np.nan_to_num(losses[:, order] - losses[:, order[:1]], posinf=np.inf)
        low, high = _interval(behind, seed)
    columns["time_ms"] = 1e3 * np.mean([own.seconds for own in scores], axis=0)[order]
    columns |= {"setting": described("setting"), "call": described("call"), "fs": fs}
    columns |= {"criterion": criterion, "behind": behind.mean(axis=0)}
    columns |= {"behind_low": low, "behind_high": high}
    columns["ties"] = np.fmin(low, columns["behind"]) <= NEGLIGIBLE
    return pd.DataFrame(columns)


def _interval(differences: Values, seed: int) -> Values:
    """A bootstrap interval for the mean of each column. All columns share each resample.

    Plain percentiles are too narrow for few rows, so they are expanded as Student's t would be.
    """
    count = len(differences)
    if count < 2:
        return np.full((2, differences.shape[1]), np.nan)
    weights = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    deviations = np.sqrt(count / (count - 1)) * special.stdtrit(count - 1, (1 - _CONFIDENCE) / 2)
    tail = float(special.ndtr(deviations))
    means = np.sort(differences.T @ weights.T / count)
    place = int(tail * _RESAMPLES)
    return np.array([means[:, place], means[:, -1 - place]])
