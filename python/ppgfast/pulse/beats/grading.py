import numpy as np
from ppgfast.dsp.series import resample_segments, window_median
from ppgfast.pulse.beats.upstrokes import neighbourhoods

N = 24
PH = np.linspace(-0.2, 0.75, N)
DETREND = True


def features(trace, up, o):
    rate = trace.grid.rate
    T = np.where(np.isnan(up.period), o.end - o.onset, up.period)
    a = resample_segments(trace.level, up.position + PH[0] * T, up.position + PH[-1] * T, N)
    a -= a.mean(1, keepdims=True)
    a /= np.sqrt((a * a).sum(1, keepdims=True)) + 1e-300
    lo, hi = neighbourhoods(up.index, 10 * rate, 10 * rate)
    cs = np.vstack([np.zeros(N), np.cumsum(a, 0)])
    b = cs[hi] - cs[lo] - a
    m = (PH <= ((o.end - up.position) / T)[:, None]) | (PH < 0.15)
    n = m.sum(1, keepdims=True)

    def c(v):
        return (v - (v * m).sum(1, keepdims=True) / n) * m

    def r(a, b):
        return (a * b).sum(1) / np.sqrt((a * a).sum(1) * (b * b).sum(1) + 1e-300)

    a, b, t = c(a), c(b), c(PH[None])
    r0 = r(a, b)

    def dt(v):
        return v - t * (v * t).sum(1, keepdims=True) / (t * t).sum(1, keepdims=True)

    r1 = r(dt(a), dt(b))
    da, db = np.diff(a) * m[:, 1:], np.diff(b) * m[:, 1:]
    mm = m[:, 1:]
    nn = n - 1
    da = (da - da.sum(1, keepdims=True) / nn) * mm
    db = (db - db.sum(1, keepdims=True) / nn) * mm
    r2 = r(da, db)
    irr = np.abs((o.end - o.onset) / T - 1)
    return dict(
        r0=r0,
        r1=r1,
        r2=r2,
        m0=window_median(r0, lo, hi),
        m1=window_median(r1, lo, hi),
        m2=window_median(r2, lo, hi),
        irr=window_median(irr, lo, hi),
        h=o.height / window_median(o.height, lo, hi),
    )


def grade(trace, up, o):
    f = features(trace, up, o)
    q = np.clip(f["r1"], 0, 1)
    return q, np.select(
        [o.cut_before | o.cut_after, f["m1"] < 0.9, f["h"] > 3, q < 0.8], [1, 4, 5, 6], 0
    )
