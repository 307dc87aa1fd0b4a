from datetime import datetime

import pytest

import ppgfast as pf
from tests.view.browsing import chromium

MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def markup():
    """A name that would run if it were not escaped."""
    return MARKUP


@pytest.fixture(scope="session")
def bank():
    signals = [pf.simulate(30, 125, shape=s).recording.ppg for s in ("notched", "rounded")]
    return pf.TemplateBank.learn(signals, 125, labels=["notched", MARKUP])


@pytest.fixture(scope="session")
def full(bank):
    """An analysis with every part, across midnight, with markup in each name of the user's."""
    simulated = pf.simulate(
        240,
        125,
        shape=["notched", "rounded"],
        motion=[(100, 120)],
        gaps=[(200, 205)],
        channels=("ppg", "red", "ir", "ecg"),
    ).recording
    channels = {
        MARKUP if n == "ppg" else n: simulated.samples(channel=n) for n in simulated.channels
    }
    recording = pf.Recording.from_arrays(
        channels, 125, channel=MARKUP, name=MARKUP, start=datetime(2026, 3, 1, 23, 58)
    )
    return pf.analyze(recording, templates=bank, age_years=35, height_m=1.75)
