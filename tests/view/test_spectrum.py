import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast.view.figures import spectrum as view


def test_the_surface_has_the_spectrums_values_and_labels(pulse):
    spectrum = pf.wavelet_spectrum(pulse, 125, freqs=[4, 2, 1])
    figure = view.surface_figure(spectrum)
    assert_allclose(figure.data[0].y, [1, 2, 4])
    assert_allclose(figure.data[0].z, spectrum.surface[::-1], atol=1e-7)
    assert figure.layout.scene.xaxis.title.text == "Frequency (Hz)"


def test_a_long_surface_is_thinned_around_its_gaps(pulse):
    pulse[2000] = np.nan
    spectrum = pf.wavelet_spectrum(pulse[:3804], 125, preset="thesis")
    z = view.surface_figure(spectrum).data[0].z
    inner = spectrum.surface[:, spectrum.inner_steps]
    assert z.shape == (50, view.SURFACE_POINTS)
    assert_allclose(z[:, 0], inner[:, :10].mean(axis=1), rtol=1e-6)
    assert 0 < np.isnan(z[0]).mean() < 802 / 3000


@pytest.mark.parametrize(("repeats", "label"), [(1, "Time (s)"), (30, "Time (min)")])
def test_the_history_reads_in_a_fitting_unit(pulse, repeats, label):
    figure = view.history_figure(pf.wavelet_spectrum(np.tile(pulse, repeats), 125))
    assert figure.layout.xaxis.title.text == label
    image = figure.data[0]
    assert image.y[image.z.mean(axis=1).argmax()] == pytest.approx(1.2, abs=0.07)


def test_both_curves_are_drawn_and_names_are_not_markup(pulse):
    spectrum = pf.wavelet_spectrum(pulse, 125)
    comparison = spectrum.compare(pf.wavelet_spectrum(2 * pulse, 125), normalize=False)
    reference, ours = view.comparison_figure(comparison, name="<b>x").data
    assert_allclose(reference.y, 2 * ours.y)
    assert ours.name == "&lt;b&gt;x"
    assert "<b>x" not in view.spectrum_page(spectrum, comparison, "<b>x")
