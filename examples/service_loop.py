"""A service that denoises and searches blocks on several threads, each reusing its own buffers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

import ppgfast as pf

FS = 125
BLOCK = 30 * FS
WIDTH = 100


class Buffers(threading.local):
    def __init__(self) -> None:
        self.denoised = np.empty(BLOCK)
        self.r = np.empty(BLOCK - WIDTH + 1)


def main() -> None:
    samples = pf.simulate(600, FS, snr_db=15).recording.ppg
    template = pf.denoise(samples[:BLOCK], fs=FS)[500 : 500 + WIDTH]
    buffers = Buffers()

    def best_match(block: NDArray[np.float64]) -> float:
        # The pool supplies the parallelism, so each call keeps to its own thread.
        with pf.config(threads=1):
            pf.denoise(block, fs=FS, out=buffers.denoised)
            return float(pf.correlate(buffers.denoised, template, out=buffers.r).max())

    with ThreadPoolExecutor(4) as pool:
        scores = list(pool.map(best_match, samples.reshape(-1, BLOCK)))
    print(f"{len(scores)} blocks; the template matched each with r of {min(scores):.2f} or more")


if __name__ == "__main__":
    main()
