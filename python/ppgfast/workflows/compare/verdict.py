"""A comparison's table in words, for the terminal and the page alike."""

import pandas as pd

from ppgfast.workflows.compare.scores import CRITERIA
from ppgfast.workflows.compare.table import NEGLIGIBLE

# With fewer values to resample, a bootstrap interval cannot reach its stated coverage.
_ENOUGH_RECORDINGS = 6


def rounds_of(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows under each noise."""
    return [rows for _, rows in table.groupby(["noise", "input_snr_db"], sort=False)]


def condition_of(rows: pd.DataFrame) -> str:
    """What the rows of one round were tried on."""
    first = rows.iloc[0]
    if first["noise"] == "none":
        return "Compression"
    if first["noise"] == "own":
        return f"Noise: the recording's own, at an estimated {first['input_snr_db']:.0f} dB"
    return f"Noise: {first['noise']} at {first['input_snr_db']:g} dB"


def names_of(rows: pd.DataFrame) -> "pd.Series[str]":
    """A name for each row."""
    others = (rows["method"] + " " + rows["setting"].fillna("")).str.strip()
    names = rows["setting"].where(rows["method"] == "wavelet", others)
    return names.where(rows["method"] != "none", "doing nothing")


def shortlist(rows: pd.DataFrame, top: int) -> pd.DataFrame:
    """The `top` best rows of a round, and the best of each other method."""
    return rows[(rows["rank"] <= top) | ~rows["method"].duplicated()]


def is_nothing_best(rows: pd.DataFrame) -> bool:
    """Whether no choice of a round is ahead of doing nothing."""
    return bool((rows.loc[rows["method"] == "none", "behind"] <= NEGLIGIBLE).all())


def verdict(rows: pd.DataFrame, recordings: int) -> list[str]:
    """What one round shows, in a few sentences."""
    winner, nothing = rows.iloc[0], rows[rows["method"] == "none"].iloc[0]
    criterion = CRITERIA[winner["criterion"]]
    if is_nothing_best(rows):
        sentences = ["Nothing beats doing nothing: leave the signal as it is."]
    else:
        ties = int(rows["ties"].sum()) - 1
        sentences = [
            f"The winner is {names_of(rows).iloc[0]}, with a mean {criterion.label} of "
            f"{winner[criterion.column]:.2f} {criterion.unit} "
            f"against {nothing[criterion.column]:z.2f} for doing nothing.",
            f"{ties or 'No'} other choice{'s tie' if ties > 1 else ' ties'} with it.",
        ]
        if nothing["ties"]:
            sentences.append("Nothing beats doing nothing for certain, since that is among them.")
    if pd.isna(winner["behind_low"]):
        sentences.append("There are no intervals: they need more recordings, repeats or time.")
    elif recordings == 1:
        sentences.append("The intervals hold for this recording alone.")
    elif recordings < _ENOUGH_RECORDINGS:
        sentences.append(
            f"With {recordings} recordings the intervals are too narrow; "
            f"use {_ENOUGH_RECORDINGS} or more."
        )
    return sentences
