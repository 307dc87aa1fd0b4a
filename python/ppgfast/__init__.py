"""Fast wavelet and template analysis of photoplethysmograms.

The public interface is the names listed here, `view` and `pywt`. Each name loads its
module on first use, so that importing the package loads only the compiled core.
"""

from ppgfast._base.errors import PpgfastError, PpgfastWarning
from ppgfast._base.lazy import load_name as _load_name
from ppgfast._engine import backend_info, config

_HOMES = {
    "Analysis": "workflows.analyze.analysis",
    "BeatStream": "pulse.beats.stream",
    "Monitor": "workflows.monitor",
    "Recording": "io.recording",
    "TemplateBank": "pulse.templates",
    "analyze": "workflows.analyze.run",
    "best_basis": "dsp.packets",
    "breathing_rate": "pulse.breathing",
    "clean": "pulse.clean",
    "coherence": "dsp.coherence",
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
    "imra": "dsp.mra",
    "inverse_scalogram": "dsp.inverse_scalogram",
    "inverse_wavelet_packets": "dsp.packets",
    "iswt": "dsp.swt",
    "mra": "dsp.mra",
    "oximetry": "pulse.oximetry.ratio",
    "pulse_indices": "pulse.shape.indices",
    "pulse_points": "pulse.shape.points",
    "pulse_rate": "pulse.rate",
    "read": "io.read",
    "remove_baseline": "dsp.baseline",
    "rhythm": "pulse.timing.rhythm",
    "scalogram": "dsp.scalogram",
    "simulate": "simulation.simulate",
    "swt": "dsp.swt",
    "synchrosqueeze": "dsp.synchrosqueeze",
    "threshold": "dsp.threshold",
    "transit_time": "pulse.timing.transit",
    "variability": "pulse.timing.variability",
    "wavedec": "dsp.dwt",
    "wavelet_packets": "dsp.packets",
    "wavelet_spectrum": "pulse.spectrum",
    "waverec": "dsp.dwt",
}

__all__ = ["PpgfastError", "PpgfastWarning", "backend_info", "config", *_HOMES]


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    if name == "pywt":
        from importlib import import_module

        return import_module("ppgfast.pywt")
    if name not in _HOMES and _is_only_in_pywavelets(name):
        raise AttributeError(
            f"module 'ppgfast' has no attribute {name!r}, which is a name of PyWavelets. "
            f"Write `from ppgfast import pywt`, which has all of them, and then pywt.{name}."
        )
    return _load_name(__name__, _HOMES, name)


def _is_only_in_pywavelets(name: str) -> bool:
    from importlib import import_module, util

    # `from ppgfast import view` asks here first, and must not load PyWavelets.
    if name.startswith("_") or not name.isidentifier() or util.find_spec(f"{__name__}.{name}"):
        return False
    try:
        return name in import_module("pywt").__all__
    except ModuleNotFoundError:  # in the lean install
        return False


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__", "pywt"])
