"""One backend at one setting, with its kernels grouped by subject."""

from __future__ import annotations

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ppgfast._engine.protocols.beats import BeatKernels
    from ppgfast._engine.protocols.correlation import CorrelationKernels
    from ppgfast._engine.protocols.curve import CurveKernels
    from ppgfast._engine.protocols.cwt import CwtKernels
    from ppgfast._engine.protocols.monitor import MonitorKernels
    from ppgfast._engine.protocols.series import SeriesKernels
    from ppgfast._engine.protocols.tracker import TrackerKernels
    from ppgfast._engine.protocols.wavelet import WaveletKernels


class Engine:
    """The kernels of one backend. Each subject loads when it is first used."""

    def __init__(self, name: str, isa: str, threads: int) -> None:
        self.name = name
        self.isa = isa
        self.threads = threads

    @cached_property
    def wavelet(self) -> WaveletKernels:
        """Discrete transforms, thresholds and denoising."""
        kernels: WaveletKernels = self._load("wavelet")
        return kernels

    @cached_property
    def cwt(self) -> CwtKernels:
        """Continuous transforms."""
        kernels: CwtKernels = self._load("cwt")
        return kernels

    @cached_property
    def correlation(self) -> CorrelationKernels:
        """Template search."""
        kernels: CorrelationKernels = self._load("correlation")
        return kernels

    @cached_property
    def series(self) -> SeriesKernels:
        """Filters and segment loops that the pulse analysis stands on."""
        kernels: SeriesKernels = self._load("series")
        return kernels

    @cached_property
    def curve(self) -> CurveKernels:
        """Searches between the samples of a curve, which time the points of a pulse."""
        kernels: CurveKernels = self._load("curve")
        return kernels

    @cached_property
    def tracker(self) -> TrackerKernels:
        """The pulse rate as a probability over time."""
        kernels: TrackerKernels = self._load("tracker")
        return kernels

    @cached_property
    def beats(self) -> BeatKernels | None:
        """The compiled beat detector, or None where its twin in `pulse.beats` is to do the job."""
        return self._load("beats") if self.name == "cpp" else None

    @cached_property
    def monitor(self) -> MonitorKernels:
        """The live monitor, of "cpp" alone. Its twin is made of `pulse`, and so lies above it."""
        kernels: MonitorKernels = self._load("monitor")
        return kernels

    def _load(self, subject: str) -> Any:
        class_name = f"{subject.capitalize()}Engine"
        if self.name == "cpp":
            return getattr(import_module("ppgfast._engine._core"), class_name)(
                self.isa, self.threads
            )
        return getattr(import_module(f"ppgfast._engine.twins.{subject}"), class_name)(self.threads)
