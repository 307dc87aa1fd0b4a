"""One recording, written in every container among other signals, is read right or refused."""

import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.io import writers
from tests.io.writers import NESTING, TABLES, pulse_at, times

SECONDS = 8
RATES = [25, 32, 50, 64, 100, 125, 200]
NAMES = {
    "ppg": ["ppg", "PPG", "pleth", "Pleth", "bvp"],
    "ecg": ["ecg", "ECG", "ekg"],
    "resp": ["resp", "eda", "abp"],
}
RATE_FIELDS = ["fs", "Fs", "sampling_rate", "sampleRate", "sr"]
CLOCKS = {"t": 1, "time": 1, "time_s": 1, "time_ms": 1e3, "timestamp": 1e3, "elapsed_us": 1e6}
PULSE_HZ = {"ppg": 1.2, "ecg": 0.7, "resp": 0.3}


class Draw:
    """The choices of one seed."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.fs = dict(zip(NAMES, self.rng.choice(RATES, 3, replace=False).tolist(), strict=True))
        self.names = {kind: self.one(spellings) for kind, spellings in NAMES.items()}
        self.states_rate = self.rng.random() > 0.15

    def one(self, options):
        return list(options)[self.rng.integers(len(options))]

    def samples(self, kind, speed=1.0):
        return pulse_at(times(self.fs[kind], SECONDS), PULSE_HZ[kind] * speed)

    def timing(self, kind):
        """A field that states the rate, or a column of times."""
        if self.rng.random() < 0.5:
            return self.one(RATE_FIELDS), self.fs[kind]
        name = self.one(CLOCKS)
        return name, times(self.fs[kind], SECONDS) * CLOCKS[name]

    def subject(self, may_nest, speed=1.0):
        tree = {}
        unmarked = self.one([*NAMES, None]) if self.states_rate else None
        style = self.one(
            ["after", "before", "inside", "device"] if may_nest else ["after", "before"]
        )
        for kind in self.rng.permutation(list(NAMES)).tolist():
            name, x, (field, value) = self.names[kind], self.samples(kind, speed), self.timing(kind)
            timing = {field: value} if self.states_rate or kind != "ppg" else {}
            if style == "inside":
                tree[name] = {self.one(["v", "data", "y", "values"]): x, **timing}
            elif style == "device":
                tree[{"ppg": "wrist", "ecg": "chest", "resp": "belt"}[kind]] = {name: x, **timing}
            else:
                form = "{0}" if kind == unmarked else "{0}_{1}" if style == "after" else "{1}_{0}"
                tree |= {form.format(key, name): value for key, value in timing.items()} | {name: x}
        return tree


def write_tree(draw, path):
    may_nest = path.suffix in NESTING
    tree, channel = draw.subject(may_nest), None
    if may_nest and (shape := draw.one(["plain", "wrapped", "cohort"])) == "wrapped":
        tree = {"study": {"rec": tree}, "age": 41}
    elif may_nest and shape == "cohort":
        other = Draw(draw.rng.integers(1 << 30)).subject(may_nest, speed=1.5)
        ours, theirs = draw.one([("s1", "s2"), ("s2", "s1"), ("alice", "bob")])
        keys = (key for key, x in writers.flattened(tree) if np.array_equal(x, draw.samples("ppg")))
        tree, channel = {theirs: other, ours: tree}, f"{ours}.{next(keys)}".replace("/", ".")
    writers.write(path, tree)
    return channel


def write_turns(draw, path):
    """Each sensor on rows of its own, in its own column or under its name."""
    draw.states_rate, is_long = True, draw.rng.random() < 0.5
    parts = [
        pd.DataFrame(
            {"time_s": times(draw.fs[kind], SECONDS)}
            | (
                {"sensor": name, "value": draw.samples(kind)}
                if is_long
                else {name: draw.samples(kind)}
            )
        )
        for kind, name in draw.names.items()
    ]
    table = pd.concat(parts).sort_values("time_s", kind="stable")
    writers.write(path, {key: table[key].to_numpy() for key in table})


def write_edf(draw, path):
    draw.states_rate = True
    others = [(draw.names[kind], draw.samples(kind), draw.fs[kind]) for kind in ("ecg", "resp")]
    writers.write_edf(path, draw.samples("ppg"), draw.fs["ppg"], others)


LAYOUTS = [
    *((write_tree, suffix) for suffix in (*NESTING, *TABLES)),
    *((write_turns, suffix) for suffix in TABLES),
    (write_edf, ".edf"),
]


@pytest.mark.parametrize(("write", "suffix"), LAYOUTS, ids=lambda x: getattr(x, "__name__", x))
def test_a_reading_is_right_or_refused_and_never_different(tmp_path, write, suffix):
    seeds = 3 if suffix == ".xlsx" else 40 if suffix in NESTING else 12
    seeds *= int(os.environ.get("PPGFAST_SEEDS_FACTOR", 1))
    for seed in range(seeds):
        draw, path = Draw([seed, *suffix.encode()]), tmp_path / f"{seed}{suffix}"
        channel = write(draw, path)
        if not draw.states_rate:
            with pytest.raises(pf.PpgfastError, match="--fs"):
                pf.read(path, channel=channel)
            continue
        recording = pf.read(path, channel=channel)
        assert recording.fs == draw.fs["ppg"], path
        assert_allclose(recording.ppg, draw.samples("ppg"), atol=1e-4, err_msg=path.name)
        ecg = pulse_at(times(recording.fs, SECONDS), PULSE_HZ["ecg"])
        inner = slice(recording.length // 10, -recording.length // 10)
        found = recording.samples(channel="ecg")
        assert_allclose(found[inner], ecg[inner], atol=0.02, err_msg=path.name)
