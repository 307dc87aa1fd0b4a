"""A model of the pulse whose every beat is known."""

from ppgfast.pulse.simulation.scenario import Scenario
from ppgfast.pulse.simulation.synthesis import Synthesis, synthesize

__all__ = ["Scenario", "Synthesis", "synthesize"]
