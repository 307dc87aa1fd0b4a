import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.workflows.spectrum import recording_spectrum, reference_spectrum
from tests.naive.pulses import two_waves


def recording_of(x, fs):
    return pf.Recording.from_arrays({"ppg": x}, fs)


@pytest.mark.parametrize("options", [{}, {"preset": "thesis", "step_s": 1}])
def test_a_range_gives_the_in_memory_result_on_the_recordings_clock(pulse, options):
    done = []
    spectrum = recording_spectrum(
        recording_of(pulse, 125), start_s=4, end_s=24, progress=done.append, **options
    )
    expected = pf.wavelet_spectrum(pulse[500:3000], 125, **options)
    assert_array_equal(spectrum.surface, expected.surface)
    assert_allclose(spectrum.history_s, expected.history_s + 4)
    assert done[-1] == 1


def test_a_long_recording_is_never_held_whole():
    counts = np.resize((1000 * two_waves(np.arange(100) / 100)).astype(np.int16), 8_000_000)
    recording = recording_of(counts, 125)
    tracemalloc.start()
    spectrum = recording_spectrum(recording)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < counts.size * 8 / 2
    assert spectrum.curve_axis.values[spectrum.curve.argmax()] == 1.25


@pytest.mark.parametrize("options", [{}, {"scales": np.arange(10, 40), "along": "scales"}])
def test_the_reference_gets_wavelets_of_the_same_frequencies(options):
    ours = pf.wavelet_spectrum(two_waves(np.arange(6000) / 100), 100, **options)
    theirs = reference_spectrum(recording_of(7 * two_waves(np.arange(10_000) / 250), 250), ours)
    assert_allclose(theirs.freqs, ours.freqs)
    assert ours.compare(theirs).distance < 0.03


def test_a_reference_that_is_too_slow_for_the_wavelets_is_named(pulse):
    ours = pf.wavelet_spectrum(pulse, 1000, preset="thesis")
    with pytest.raises(ValueError, match="The reference recording, at 25 Hz"):
        reference_spectrum(recording_of(pulse, 25), ours)


@pytest.mark.parametrize(("start_s", "end_s"), [(-1, 5), (9, 9), (40, None)])
def test_a_range_outside_the_recording_is_refused(pulse, start_s, end_s):
    with pytest.raises(ValueError, match=r"which lasts 32\.768 s"):
        recording_spectrum(recording_of(pulse, 125), start_s=start_s, end_s=end_s)
