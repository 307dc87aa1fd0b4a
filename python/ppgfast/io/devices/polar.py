"""Polar's optical sensors, as the Polar Sensor Logger app records them: a file for each sensor."""

import re

from ppgfast.io.contents import Contents, Signal
from ppgfast.io.devices.device import Device, first_moment, present, read_beside
from ppgfast.io.source import Location, Source, folder_of


class Polar(Device):
    """Three photodiodes of one sensor, then the ambient light.

    The sensor's clock is exact but does not count from 1970, so the date is the phone's.
    """

    def companions(self, location: Location) -> list[Location]:
        """The accelerometer's file."""
        stem, found, _ = location.name.rpartition("_PPG.txt")
        return present([folder_of(location) / f"{stem}_ACC.txt"]) if found else []

    def amend(self, contents: Contents, source: Source) -> None:
        """Mark the photodiodes, and add the accelerometer."""
        lights = [one for one in contents.signals if re.fullmatch(r"(?i)channel \d+", one.name)]
        if not (lights and _sensor_clock(contents)):
            return
        contents.pulses = lights
        for light in lights:
            light.role = "ppg"
        contents.start = next(filter(None, map(first_moment, contents.signals)), contents.start)
        for location in self.companions(source.location):
            if (motion := read_beside(location, contents, self)) and _sensor_clock(motion):
                for axis in motion.signals:
                    if found := re.fullmatch(r"([XYZ]) \[mg\]", axis.name):
                        axis.name, axis.role = f"ACC {found[1]}", "acc"
                        axis.clock = _sensor_clock(motion)
                        contents.signals.append(axis)


def _sensor_clock(contents: Contents) -> Signal | None:
    clocks = (one for one in contents.signals if one.name.casefold().startswith("sensor timestamp"))
    return next(clocks, None)
