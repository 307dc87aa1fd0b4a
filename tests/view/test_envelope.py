import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgfast.view.charts.envelope import COLUMNS, EnvelopeIndex, outline

FS, LENGTH, UP, DOWN = 125, 3_000_017, 1_234_567, 1_234_570


@pytest.fixture(scope="module")
def spiked():
    x = np.sin(np.arange(LENGTH) / 20)
    x[UP], x[DOWN], x[UP - 40 : UP] = 50, -70, np.nan
    return x, EnvelopeIndex(lambda start, stop: x[start:stop], LENGTH, FS)


@given(before=st.floats(0, 1), after=st.floats(0, 1))
def test_a_one_sample_spike_is_in_its_place_at_every_zoom(spiked, before, after):
    start, stop = UP - int(UP**before), DOWN + int((LENGTH - DOWN) ** after)
    time_s, low, high = spiked[1].outline(start, stop)
    assert (np.nanmax(high), np.nanmin(low)) == (50, -70)
    assert abs(time_s[np.nanargmax(high)] * FS - UP) <= (stop - start) / COLUMNS
    assert time_s.size <= 6 * COLUMNS


def test_a_wide_stretch_is_outlined_without_reading_it(spiked):
    x, reads = spiked[0], []
    index = EnvelopeIndex(lambda a, b: reads.append(b - a) or x[a:b], LENGTH, FS)
    assert max(reads) <= 1 << 20
    reads.clear()
    index.outline(5, LENGTH)
    assert reads == []


def test_each_column_holds_the_extremes_of_its_samples_and_a_gap_stays_one():
    x = np.random.default_rng(0).normal(size=(COLUMNS, 10))
    x[7] = np.nan
    time_s, low, high = outline(x.ravel(), 10, first=20)
    np.testing.assert_array_equal([low, high], [x.min(axis=1), x.max(axis=1)])
    np.testing.assert_allclose(time_s, 2.45 + np.arange(COLUMNS))
