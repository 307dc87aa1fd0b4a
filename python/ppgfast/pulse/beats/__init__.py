"""Finds the beats of a PPG and grades them.

`trace` smooths the signal, less its `glitches`, and `rises` lists where it climbs. `upstrokes` says
which rises are heartbeats: by strength (`selection`, `echoes`), then by shape (`template`), and in
heavy noise by `rhythm`. `outline` times the beats and `grading` judges them. Each decision rests
on a finite window, so `find` can run the steps on blocks, and `pulse.stream` on the recent past.
"""

from ppgfast.pulse.beats.find import find_beats, find_beats_in_blocks
from ppgfast.pulse.beats.polarity import detect_polarity, polarity_of
from ppgfast.pulse.beats.table import REASONS, adjacent, why_no_good_beat

__all__ = [
    "REASONS",
    "adjacent",
    "detect_polarity",
    "find_beats",
    "find_beats_in_blocks",
    "polarity_of",
    "why_no_good_beat",
]
