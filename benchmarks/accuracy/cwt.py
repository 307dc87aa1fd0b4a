"""How closely the continuous transforms follow their references, on real PPG."""

from functools import partial

import numpy as np
import pywt
from scipy.fft import dct, idct

import ppgfast as pf
from benchmarks.signals import FS, SHORT, real_ppg
from ppgfast._engine.selection import available_isas
from tests.naive import morlet as naive

SCALES = np.geomspace(0.5, 400, 12)
FREQS = np.geomspace(0.5, 50, 30)
SETTINGS = [{"backend": "numba"}, *({"backend": "cpp", "isa": isa} for isa in available_isas())]


def worst_error(call, expected):
    errors = []
    for setting in SETTINGS:
        with pf.config(**setting):
            errors.append(naive.error(call(), expected))
    return max(errors)


def cwt_error(x, wavelet):
    expected, _ = pywt.cwt(x, SCALES, wavelet)
    return worst_error(lambda: pf.cwt(x, SCALES, wavelet)[0], expected)


def scalogram_error(x, hop):
    expected = naive.scalogram(x, FS, FREQS)[:, ::hop]
    return worst_error(lambda: pf.scalogram(x, FS, FREQS, hop=hop), expected)


def inverse_error(x):
    terms = dct(x)
    freqs = np.arange(x.size) * FS / (2 * x.size)
    in_band = idct(terms * ((freqs >= FREQS[0]) & (freqs <= FREQS[-1])))
    return worst_error(
        lambda: pf.inverse_scalogram(pf.scalogram(in_band, FS, FREQS), FS, FREQS), in_band
    )


CASES = [
    (
        "`cwt`, `morl`, scales 0.5 to 400",
        "PyWavelets",
        partial(cwt_error, wavelet="morl"),
        1e-11,
        1e-4,
    ),
    ("`cwt`, `cmor1.5-1.0`", "PyWavelets", partial(cwt_error, wavelet="cmor1.5-1.0"), 1e-11, 1e-4),
    ("`scalogram`, 0.5 to 50 Hz", "the direct sum", partial(scalogram_error, hop=1), 1e-8, 1e-4),
    ("`scalogram`, `hop=25`", "the direct sum", partial(scalogram_error, hop=25), 1e-8, 1e-4),
    ("`inverse_scalogram`", "the signal, cut to that band", inverse_error, 1e-2, 1e-2),
]


def report() -> str:
    lines = ["| | against | float64 | bound | float32 | bound |", "|---|---|---|---|---|---|"]
    for name, reference, error_of, *bounds in CASES:
        cells = [
            f"{error_of(real_ppg(SHORT, dtype)):.0e} | {bound:.0e}"
            for dtype, bound in zip((np.float64, np.float32), bounds, strict=True)
        ]
        lines.append(f"| {name} | {reference} | {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(report())
