"""Oxygen saturation: the ratio of red to infrared pulsation, and its calibration."""
