import os
import signal

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import ppgfast as pf
from benchmarks.signals import recordings_folder
from ppgfast._engine.selection import available_isas

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A job that a shell starts in the background ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

ISAS = available_isas()


@pytest.fixture(params=["cpp", "numba"] if ISAS else ["numba"])
def backend(request):
    """Runs a test on each backend, at its best instruction set."""
    with pf.config(backend=request.param):
        yield request.param


@pytest.fixture(params=[*ISAS, "numba"])
def every_isa(request):
    """Runs a test on each instruction set that this machine has, and on numba."""
    setting = {"backend": "cpp", "isa": request.param} if request.param in ISAS else {}
    with pf.config(**(setting or {"backend": "numba"})):
        yield request.param


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings. Listing a set that has no files fails the test."""
    if not os.environ.get("PPGFAST_RECORDINGS"):
        pytest.skip("needs real recordings: set PPGFAST_RECORDINGS to their folder")
    return recordings_folder()


@pytest.fixture
def pulse():
    """4,096 samples of a noisy two-wave pulse at 125 Hz and about 72 beats a minute."""
    time = np.arange(4096) / 125
    phase = (1.2 * time + 0.05 * np.sin(2 * np.pi * 0.25 * time)) % 1
    waves = np.exp(-(((phase - 0.25) / 0.1) ** 2)) + 0.45 * np.exp(-(((phase - 0.55) / 0.14) ** 2))
    return waves + 0.02 * np.random.default_rng(0).standard_normal(time.size)
