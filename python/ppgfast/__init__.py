"""Fast wavelet and template analysis of photoplethysmograms.

The names listed here are the public interface; the subpackages are not. Each name loads its
module on first use, so that importing the package loads only the compiled core.
"""

from ppgfast._base.errors import PpgfastError, PpgfastWarning
from ppgfast._base.lazy import load_name as _load_name
from ppgfast._engine import backend_info, config

_HOMES = {
    "Analysis": "workflows.analyze.analysis",
    "BeatStream": "pulse.beats.stream",
    "Recording": "io.recording",
    "TemplateBank": "pulse.templates",
    "analyze": "workflows.analyze.run",
    "clean": "pulse.clean",
    "compare_wavelets": "workflows.compare",
    "correlate": "dsp.correlate",
    "cwt": "dsp.cwt",
    "cycle_statistics": "pulse.cycles.statistics",
    "denoise": "dsp.denoise",
    "denoising_metrics": "dsp.metrics",
    "dwt": "dsp.dwt",
    "dwt_max_level": "dsp.dwt",
    "find_beats": "pulse.beats",
    "find_matches": "dsp.matches",
    "fit_calibration": "pulse.oximetry.calibration",
    "fourier_spectrum": "dsp.fourier",
    "harmonics": "pulse.cycles.harmonics",
    "idwt": "dsp.dwt",
    "inverse_scalogram": "dsp.inverse_scalogram",
    "iswt": "dsp.swt",
    "oximetry": "pulse.oximetry.ratio",
    "pulse_indices": "pulse.shape.indices",
    "pulse_points": "pulse.shape.points",
    "pulse_rate": "pulse.rate",
    "read": "io.read",
    "scalogram": "dsp.scalogram",
    "simulate": "simulation.simulate",
    "swt": "dsp.swt",
    "threshold": "dsp.threshold",
    "transit_time": "pulse.timing.transit",
    "variability": "pulse.timing.variability",
    "wavedec": "dsp.dwt",
    "wavelet_spectrum": "pulse.spectrum",
    "waverec": "dsp.dwt",
}

__all__ = ["PpgfastError", "PpgfastWarning", "backend_info", "config", *_HOMES]


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
