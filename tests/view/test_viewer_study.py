"""What the viewer draws for a stretch, and how it reads and writes times."""

from base64 import b64decode
from datetime import datetime

import numpy as np
import pytest

import ppgfast as pf
from ppgfast.view.viewer import study as study_module
from ppgfast.view.viewer.settings import Band, Denoiser
from ppgfast.view.viewer.study import Span, Study
from ppgfast.view.viewer.times import Times

NIGHT = Times(8 * 3600, datetime(2026, 3, 1, 22, 30))
BAND = Band(False, 0.5, 8)


def unpacked(array):
    shape = [int(size) for size in array.get("shape", "-1").split(",")]
    return np.frombuffer(b64decode(array["bdata"]), array["dtype"]).reshape(shape)


@pytest.fixture(scope="module")
def study():
    x = 130_000 + 300 * pf.simulate(120, 125, gaps=[(80, 100)]).recording.ppg
    return Study(pf.Recording.from_arrays({"ppg": x}, 125))


def test_the_scalogram_of_a_stretch_is_that_part_of_the_whole(study):
    image = study.scalogram(Span(40, 42), BAND)["data"][0]
    x = study.recording.ppg
    whole = pf.scalogram(x - np.nanmedian(x), 125, unpacked(image["y"]), output="magnitude")
    np.testing.assert_allclose(unpacked(image["z"]), whole[:, 5000:5251], atol=0.01)


@pytest.mark.parametrize(
    "asked", [(-5, 3), (118, 500), (50, 50), (85, 95), (78, 82), (119.999, 120), (-1e9, 1e9)]
)
def test_any_stretch_is_moved_inside_the_recording_and_drawn(study, asked):
    span = study.fitted(*asked)
    assert 0 <= span.start_s < span.end_s <= 120
    for chart in (study.signal(span, Denoiser()), study.scalogram(span, BAND)):
        assert chart["layout"]["xaxis"]["range"] == list(span)


def test_a_stretch_too_long_for_detail_shows_the_envelope_and_the_overview(study, monkeypatch):
    monkeypatch.setattr(study_module, "DETAIL_SAMPLES", 1000)
    whole = Span(0, 120)
    assert "Denoised" not in [
        trace.get("name") for trace in study.signal(whole, Denoiser())["data"]
    ]
    assert unpacked(study.scalogram(whole, BAND)["data"][0]["y"])[0] < 0.2
    with pytest.raises(ValueError, match="Zoom in"):
        study.spectrum(whole, BAND, "time")


@pytest.mark.parametrize(
    ("times", "text", "seconds"),
    [
        (Times(100), "12.5", 12.5),
        (Times(1e5), "26:03:04.5", 93_784.5),
        (Times(1e5), " 1:30 ", 5400),
        (NIGHT, "23:00", 1800),
        (NIGHT, "1:00:01", 9001),
        (NIGHT, "22:29", -60),
        (NIGHT, "2026-03-02 06:00:00.250", 27_000.25),
    ],
)
def test_typed_times_are_read_as_the_axis_shows_them(times, text, seconds):
    assert times.seconds(text) == seconds
    assert times.seconds(times.text(seconds)) == seconds


@pytest.mark.parametrize("text", ["nan", "inf", "1:75", "noon", "2026-03-02 06:00+01:00"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="is not a time"):
        NIGHT.seconds(text)


def test_ticks_stand_at_round_times_of_the_clock():
    axis = NIGHT.axis(0, 4 * 3600)
    ticks = dict(zip(axis["ticktext"], axis["tickvals"], strict=True))
    assert (ticks["23:00"], ticks["Mar 02"], ticks["0:30"]) == (1800, 5400, 7200)
    assert Times(1e5).axis(59.9, 60.3)["ticktext"][1:3] == ["0:00:59.95", "0:01:00.00"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (("hz", "", "8"), "Type a lowest value"),
        (("hz", "low", "8"), "Lowest is 'low'"),
        (("scales", "1.5", "50"), "whole numbers"),
        (("hz", "60", "70"), "shows up to 50 Hz"),
    ],
)
def test_a_band_that_cannot_be_used_says_why(fields, words):
    with pytest.raises(ValueError, match=words):
        Band.from_fields(*fields).freqs(125)
