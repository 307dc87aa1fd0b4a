"""The pulse shapes that the simulator draws. They are geometry, and stand for no disease."""

from typing import NamedTuple


class Shape(NamedTuple):
    """A direct wave of height 1 and its reflection, at 70 beats a minute."""

    direct_width_s: float
    reflected_height: float
    reflected_delay_s: float
    reflected_width_s: float


PREMATURE = "premature"

SHAPES = {
    "notched": Shape(0.062, 0.50, 0.26, 0.135),
    "dicrotic": Shape(0.060, 0.74, 0.28, 0.140),
    "shoulder": Shape(0.064, 0.62, 0.175, 0.135),
    "rounded": Shape(0.090, 0.42, 0.09, 0.160),
    "late": Shape(0.060, 1.65, 0.155, 0.125),
    "broad": Shape(0.080, 1.50, 0.23, 0.180),
    "double": Shape(0.060, 1.17, 0.25, 0.175),
    PREMATURE: Shape(0.085, 0.12, 0.12, 0.130),
}
