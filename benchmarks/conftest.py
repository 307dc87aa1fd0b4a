"""The `race` and `figure` fixtures, and the tables that end a run."""

import os

import pytest

import ppgfast as pf
from benchmarks import tables
from benchmarks.racing import Figure, run_race
from benchmarks.signals import HOUR, size_name

RACES = []
FIGURES = []


def pytest_addoption(parser):
    parser.addoption(
        "--write-page", action="store_true", help="update docs/validation/performance.md"
    )


def pytest_runtest_setup():
    if not os.environ.get("PPGFAST_RECORDINGS"):
        pytest.skip("needs real recordings: set PPGFAST_RECORDINGS to their folder")


@pytest.fixture
def race(benchmark):
    """Race `ours` against `peers`, and fail below a peer's target. Use it once a test.

    `size` is a sample count or a label. Below an hour of samples, and for a label, we run on one
    thread unless `threads` says otherwise. Of the `limits`, the slowest binds. `headline=False`
    files the row with the unusual cases.
    """

    def run(job, size, ours, peers, *, threads=None, numba=False, limits=(), headline=True):
        is_long = isinstance(size, int) and size >= HOUR
        label = size_name(size) if isinstance(size, int) else size
        with pf.config(threads=threads or (None if is_long else 1)):
            result = run_race(
                job, label, ours, peers, numba=numba, limits=limits, headline=headline
            )
            benchmark.group = job
            benchmark.extra_info["peers"] = result.peers
            benchmark.pedantic(ours, rounds=max(1, min(1000, int(0.1 / result.seconds))))
        RACES.append(result)
        assert not result.misses()
        return result

    return run


@pytest.fixture
def figure():
    """Record a measured value, and fail outside its bound."""

    def record(job, value, unit="", *, at_most=None, at_least=None):
        FIGURES.append(Figure(job, value, unit, at_most, at_least))
        assert FIGURES[-1].holds(), FIGURES[-1]

    return record


def pytest_terminal_summary(terminalreporter, config):
    if RACES or FIGURES:
        text = tables.markdown(RACES, FIGURES)
        terminalreporter.write_line(f"\n{text}\n")
        if config.getoption("--write-page"):
            tables.write_page(text)
