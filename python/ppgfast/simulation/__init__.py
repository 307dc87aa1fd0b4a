"""A model of the pulse whose every beat is known."""

from ppgfast.simulation.scenario import Scenario
from ppgfast.simulation.synthesis import Synthesis, synthesize

__all__ = ["Scenario", "Synthesis", "synthesize"]
