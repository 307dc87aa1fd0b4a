"""All that the manual promises of an install with NumPy and the wheel alone."""

import pickle

import numpy as np

import ppgfast as pf

FS = 50
phase = np.arange(2048) / FS * 1.2 % 1
x = phase**2 * np.exp(-10 * phase)
freqs = np.linspace(0.6, 2, 15)

assert pf.backend_info().name == "cpp"
assert not hasattr(pf, "no_such_name")
for wavelet in ("haar", "db4", "db38"):
    assert np.allclose(pf.idwt(*pf.dwt(x, wavelet), wavelet), x)
    assert np.allclose(pf.waverec(pf.wavedec(x, wavelet), wavelet), x)
    assert np.allclose(pf.iswt(pf.swt(x, wavelet, level=3), wavelet), x)
assert np.allclose(pf.imra(pf.mra(x, "db4", level=3)), x)
packets = pf.wavelet_packets(x, "db4", level=3)
assert np.allclose(pf.inverse_wavelet_packets(packets, "db4", length=x.size), x)
assert pf.threshold([1.0, 3.0], 2).tolist() == [0, 1]
assert np.corrcoef(pf.denoise(x, fs=FS), x)[0, 1] > 0.99
assert np.isclose(freqs[pf.scalogram(x, FS, freqs, output="power")[:, 1000].argmax()], 1.2)
assert pf.synchrosqueeze(x, FS, freqs).shape == (15, 2048)
assert pf.coherence(x, 2 * x, FS, freqs).coherence[6, 1000] > 0.99
assert np.isclose(pf.correlate(x, x[100:140])[100], 1)

monitor = pf.Monitor(FS)
monitor.push(x[:1000].tolist())
update = pickle.loads(pickle.dumps(monitor)).push(x[1000:])
assert update.beats.good.all()
assert np.allclose(update.rates.rate_bpm, 72, atol=0.2)
