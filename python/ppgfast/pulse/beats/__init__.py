"""Finds the beats of a PPG and grades them.

1. `polarity` tells which way the pulses point, and `repair` mends spikes, dropouts and wrapping.
2. `trace` smooths the signal, and `rises` lists where it climbs.
3. `upstrokes` says which rises are heartbeats: by strength (`selection`, `dicrotic`), then by
   shape (`template`), and in heavy noise by the period of the spectrum (`periodicity`).
4. `alignment` times each beat, `outline` marks its foot and crest, and `grading` judges it.
5. `kinds` says what each beat is to the rhythm: normal, premature and so on.
6. `motion` rejects the waves that the tracked rate or the accelerometer shows to be arm swings.

Each stage states its `REACH_S`, how far from a beat it looks. `find` adds these up to the margin
of its blocks, and `stream` runs the same stages on the recent past.
"""

from ppgfast.pulse.beats.find import find_beats, find_beats_in_blocks, find_waves
from ppgfast.pulse.beats.table import REASONS, Beats, adjacent, as_table, why_no_good_beat

__all__ = [
    "REASONS",
    "Beats",
    "adjacent",
    "as_table",
    "find_beats",
    "find_beats_in_blocks",
    "find_waves",
    "why_no_good_beat",
]
