"""The tables of what is true of a simulated recording: its beats and its artifacts."""

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.simulation.artifacts import touched
from ppgfast.simulation.rhythm import Heartbeats, breath
from ppgfast.simulation.scenario import Scenario
from ppgfast.simulation.shapes import SHAPES
from ppgfast.simulation.waves import Waves, true_points

PULSELESS = "pulseless"

_SPARE_BEATS = 4  # at each end, there only to be neighbours
# The pulse travels faster as the rate rises, and breathing moves its arrival a little.
_TRANSIT_EXPONENT, _TRANSIT_SWING = 0.3, 0.02
_PULSE_COLUMNS = ("onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s", "end_s")


def draw_pulseless(count: int, share: float, rng: np.random.Generator) -> BoolArray:
    """Which of `count` heartbeats raise no pulse. They are among those that may be premature."""
    pulseless = np.zeros(count, dtype=bool)
    pulseless[1::2] = rng.random(count // 2) < 2 * share
    pulseless[:_SPARE_BEATS] = pulseless[-_SPARE_BEATS:] = False
    return pulseless


def true_beats(
    beats: Heartbeats, waves: Waves, pulseless: BoolArray, scenario: Scenario
) -> pd.DataFrame:
    """A row for each heartbeat. One with no pulse has the points that its pulse would have had."""
    kept = np.arange(_SPARE_BEATS, beats.time_s.size - _SPARE_BEATS)
    points = true_points(waves, kept)
    transit_s = (beats.period_s[kept] * scenario.rate_bpm / 60) ** _TRANSIT_EXPONENT
    transit_s *= scenario.transit_s * (1 + _TRANSIT_SWING * breath(points["onset_s"], scenario))
    r_s = points["onset_s"] - transit_s
    shape = np.array(list(SHAPES), dtype=object)[waves.shape[kept]]
    if pulseless.any():
        # The R peaks stay where they are, but a missing pulse moves the points of its neighbours.
        pulsed = ~pulseless[kept]
        remaining = true_points(waves.where(~pulseless), _SPARE_BEATS + np.arange(pulsed.sum()))
        for name, values in remaining.items():
            points[name][pulsed] = values
        transit_s = points["onset_s"] - r_s
        shape[~pulsed] = PULSELESS
    amplitude = points.pop("amplitude")
    return pd.DataFrame(
        {
            **points,
            "r_s": r_s,
            "transit_s": transit_s,
            "rate_bpm": 60 / (points["end_s"] - points["onset_s"]),
            "amplitude": amplitude,
            "shape": shape,
        }
    )


def as_recorded(truth: pd.DataFrame, last_s: float, spans: dict[str, FloatArray]) -> pd.DataFrame:
    """The beats that peak inside the recording, each with the worst thing that touches it."""
    truth = truth[truth["peak_s"].between(0, last_s)].reset_index(drop=True)
    onset_s, end_s = truth["onset_s"].to_numpy(), truth["end_s"].to_numpy()
    marks = {kind: touched(onset_s, end_s, spans[kind]) for kind in ("gap", "motion", "steps")}
    marks["edge"] = (onset_s < 0) | (end_s > last_s)
    truth = truth.assign(artifact=np.select(list(marks.values()), list(marks), ""))
    pulseless = truth["shape"] == PULSELESS
    truth.loc[pulseless, [*_PULSE_COLUMNS, "transit_s", "rate_bpm"]] = np.nan
    truth.loc[pulseless, "amplitude"] = 0.0
    return truth


def list_artifacts(spans: dict[str, FloatArray]) -> pd.DataFrame:
    """A row for each span, in time order, with its kind."""
    table = pd.DataFrame(np.concatenate(list(spans.values())), columns=["start_s", "stop_s"])
    table["kind"] = np.repeat(list(spans), [len(rows) for rows in spans.values()])
    return table.sort_values("start_s", ignore_index=True)
