"""Finds the beats of a PPG and grades them.

`trace` smooths the signal, less its `glitches`, and `rises` lists where it climbs. `upstrokes` says
which rises are heartbeats: by strength (`selection`, `echoes`), then by shape (`template`), and in
heavy noise by `rhythm`. `outline` times the beats and `grading` judges them. Each decision rests
on a finite window, so `find` can run the steps on blocks, and `pulse.stream` on the recent past.
"""

from ppgfast.pulse.beats.find import find_beats, find_beats_in_blocks
from ppgfast.pulse.beats.polarity import detect_polarity
from ppgfast.pulse.beats.table import REASONS, Beats, adjacent, as_table, why_no_good_beat

__all__ = [
    "REASONS",
    "Beats",
    "adjacent",
    "as_table",
    "detect_polarity",
    "find_beats",
    "find_beats_in_blocks",
    "why_no_good_beat",
]
