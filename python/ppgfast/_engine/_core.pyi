from collections.abc import Callable

from ppgfast._engine.protocols.beats import BeatKernels
from ppgfast._engine.protocols.correlation import CorrelationKernels
from ppgfast._engine.protocols.curve import CurveKernels
from ppgfast._engine.protocols.cwt import CwtKernels
from ppgfast._engine.protocols.monitor import MonitorKernels
from ppgfast._engine.protocols.series import SeriesKernels
from ppgfast._engine.protocols.tracker import TrackerKernels
from ppgfast._engine.protocols.wavelet import WaveletKernels

def supported_isas() -> list[str]: ...

# Each class is made from an instruction set and a thread count, and implements one protocol.
BeatsEngine: Callable[[str, int], BeatKernels]
CorrelationEngine: Callable[[str, int], CorrelationKernels]
CurveEngine: Callable[[str, int], CurveKernels]
CwtEngine: Callable[[str, int], CwtKernels]
MonitorEngine: Callable[[str, int], MonitorKernels]
SeriesEngine: Callable[[str, int], SeriesKernels]
TrackerEngine: Callable[[str, int], TrackerKernels]
WaveletEngine: Callable[[str, int], WaveletKernels]
