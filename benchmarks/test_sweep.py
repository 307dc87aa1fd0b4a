from itertools import product

import numpy as np
from numpy.testing import assert_allclose

import ppgfast as pf
from benchmarks.racing import Peer
from benchmarks.signals import FS, SHORT, real_ppg
from ppgfast.workflows.compare.noise import unit_noise
from tests.naive import wavelets as naive

GRID = {
    "wavelets": ("db1", "db2", "db4", "db6", "db10", "sym4", "sym8", "coif2", "coif4", "bior4.4"),
    "levels": (3, 4, 5, 6),
    "rules": ("universal", "adaptive", "bayes", "sure", "minimax"),
    "shrinks": ("hard", "soft", "garrote"),
}


def test_sweep(race):
    x = real_ppg(SHORT)
    choices = list(product(*GRID.values()))

    def ours():
        return pf.compare_wavelets(x, FS, **GRID, snr_db=10, repeats=1, baselines=())

    def loop():
        noisy = x + x.std() / 10**0.5 * unit_noise("white", np.isfinite(x), FS, (0, 0, 0))
        return [np.mean((naive.denoise(noisy, *choice) - x) ** 2) for choice in choices]

    errors = (
        ours().dropna(subset="wavelet").set_index(["wavelet", "level", "rule", "shrink"])["mse"]
    )
    assert_allclose(errors[choices], loop(), rtol=1e-9)
    job = f"`compare_wavelets`, {len(choices)} choices"
    race(job, SHORT, ours, [Peer("PyWavelets", loop, target=10)])
