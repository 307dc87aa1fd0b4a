"""What the breathing rate and wear time add to the analysis of a day."""

import time

from benchmarks.signals import DAY, FS, real_ppg
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.beats import find_beats_in_blocks
from ppgfast.pulse.breathing import breathing_from_beats
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.timing.wear import find_wear


def test_a_day_from_its_beats(figure):
    read = reader_of(real_ppg(DAY))
    beats = find_beats_in_blocks(read, DAY, FS)
    jobs = {
        "Breathing rate": lambda: breathing_from_beats(read, Windows(DAY, FS, 32, 4), beats),
        "Wear time": lambda: find_wear(read, DAY, FS, beats),
    }
    for name, job in jobs.items():
        figure(f"{name} of a day, given its beats", min(cpu_s(job) for _ in range(3)), "s")


def cpu_s(job):
    start = time.process_time()
    job()
    return time.process_time() - start
