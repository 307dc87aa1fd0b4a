"""How closely the continuous transforms follow their references, on real PPG."""

from functools import partial

import numpy as np
import pywt
from scipy.fft import dct, idct

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, SHORT, real_ppg
from ppgfast._engine.selection import available_isas
from tests.naive import morlet as naive

SCALES = np.geomspace(0.5, 400, 12)
FREQS = np.geomspace(0.5, 50, 30)
PHASE_SAMPLES = 4096
PHASE_FREQS = np.geomspace(1, 16, 9)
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


def two_signals(dtype):
    both = real_ppg(2 * PHASE_SAMPLES, dtype).reshape(2, -1)
    return both[0], both[0] + both[1]


def coherence_error(x):
    pair = two_signals(x.dtype)
    expected, _ = naive.coherence(*pair, FS, PHASE_FREQS)
    return worst_error(lambda: pf.coherence(*pair, FS, PHASE_FREQS).coherence, expected)


def synchrosqueeze_error(x):
    """Without the columns in which rounding could tip a coefficient into the next row."""
    head = x[:PHASE_SAMPLES]
    expected, closest_call = naive.synchrosqueezed(head, FS, FREQS)
    clear = closest_call > (1e-8 if x.itemsize == 8 else 3e-4)
    return worst_error(lambda: pf.synchrosqueeze(head, FS, FREQS)[:, clear], expected[:, clear])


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
    ("`coherence`, 1 to 16 Hz", "the direct sums", coherence_error, 1e-8, 1e-3),
    ("`synchrosqueeze`, 0.5 to 50 Hz", "the direct sums", synchrosqueeze_error, 1e-8, 1e-3),
]


def report() -> dict[str, str]:
    rows = []
    for name, reference, error_of, bound, single_bound in CASES:
        double, single = (error_of(real_ppg(SHORT, dtype)) for dtype in (np.float64, np.float32))
        rows.append([name, reference, *(f"{v:.0e}" for v in (double, bound, single, single_bound))])
    header = ["", "against", "float64", "bound", "float32", "bound"]
    return {"continuous transforms": markdown_table(header, rows)}
