"""Learning and matching templates on recordings that need not fit in memory."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import as_table, find_beats_in_blocks
from ppgfast.pulse.templates.bank import DEFAULT_MIN_R, TemplateBank
from ppgfast.pulse.templates.learning import Harvest

_PIECE_SAMPLES = 1 << 21
_MARGIN_S = 1.0  # of the smoothing filter


def learn_bank(
    recordings: Sequence[Recording],
    labels: Sequence[str] | None,
    *,
    count: int | None,
    min_r: float | None,
    polarity: str,
    seed: int,
    progress: Progress,
) -> TemplateBank:
    """`TemplateBank.learn`, with no label or one for each recording."""
    harvest = Harvest(seed)
    for number, recording in enumerate(recordings):
        for samples, beats, _ in _pieces(recording, polarity, None):
            harvest.add(samples, recording.fs, beats, labels[number] if labels else None, "auto")
        progress((number + 1) / len(recordings))
    names, shapes, beat_counts = harvest.templates(count)
    bound = DEFAULT_MIN_R if min_r is None else min_r
    return TemplateBank(shapes, names, min_r=bound, beat_counts=beat_counts)


def classify_beats(
    bank: TemplateBank,
    recording: Recording,
    *,
    min_r: float | None,
    polarity: str,
    progress: Progress,
) -> pd.DataFrame:
    """`TemplateBank.classify` on a recording."""
    tables = [
        bank.classify(samples, recording.fs, beats, min_r=min_r).assign(**times)
        for samples, beats, times in _pieces(recording, polarity, progress)
    ]
    return pd.concat(tables)


def _pieces(
    recording: Recording, polarity: str, progress: Progress | None
) -> Iterator[tuple[FloatArray, pd.DataFrame, dict[str, pd.Series]]]:
    """Stretches of samples, their beats timed from their own start, and the beats' true times."""
    fs = recording.fs
    found = find_beats_in_blocks(
        recording.samples, recording.length, fs, polarity=polarity, progress=progress
    )
    beats = as_table(found, polarity)
    if beats.empty:
        yield np.zeros(1), beats, {}
    for _, own in beats.groupby(beats["onset_s"] * fs // _PIECE_SAMPLES):
        start = max(int((own["onset_s"].min() - _MARGIN_S) * fs), 0)
        samples = recording.samples(start, math.ceil((own["end_s"].max() + _MARGIN_S) * fs))
        times = {name: own[name] for name in ("onset_s", "end_s")}
        shifted = own.assign(**{name: time_s - start / fs for name, time_s in times.items()})
        yield samples, shifted, times
