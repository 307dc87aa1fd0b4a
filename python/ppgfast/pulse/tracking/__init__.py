"""The pulse rate as a probability over time, from one or several channels and an accelerometer.

The loops are the engine's. `_engine/twins/tracker/` is their readable statement.
"""

from ppgfast.pulse.tracking.inputs import Accelerometer, as_accelerometer, as_channels
from ppgfast.pulse.tracking.result import CONFIDENT, Track
from ppgfast.pulse.tracking.run import track

__all__ = ["CONFIDENT", "Accelerometer", "Track", "as_accelerometer", "as_channels", "track"]
