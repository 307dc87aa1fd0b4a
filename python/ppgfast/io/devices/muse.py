"""Muse headbands, as muselsl records them."""

from ppgfast.io.channels import in_step_with
from ppgfast.io.contents import Contents
from ppgfast.io.devices.device import Device, by_name
from ppgfast.io.source import Source


class Muse(Device):
    """PPG1 is ambient light. The Muse 2 has the pulse in PPG2 and PPG3, and the Muse S in PPG2."""

    def amend(self, contents: Contents, source: Source) -> None:
        """Keep the ambient light from being taken for the pulse."""
        columns = by_name(contents)
        if columns.keys() - {"0", "Marker0"} == {"timestamps", "PPG1", "PPG2", "PPG3"}:
            columns["PPG1"].role = "other"
            contents.pulses = [columns["PPG2"], *in_step_with(columns["PPG2"], [columns["PPG3"]])]
            contents.assumptions.append("The columns are a Muse's, whose 'PPG1' is ambient light.")
