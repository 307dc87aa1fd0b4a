"""Wear time: `frames` measures the signal, and `find` says when the sensor is off the skin."""

from ppgfast.pulse.timing.wear.find import Wear, find_wear

__all__ = ["Wear", "find_wear"]
