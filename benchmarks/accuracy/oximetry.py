"""The first-harmonic ratio on simulated light, and beside a clinical oximeter."""

import warnings

import numpy as np

import ppgfast as pf
from benchmarks.pages import markdown_table
from benchmarks.signals import FS, recordings_folder
from tests.naive.pulses import peak_to_peak_ratio

RATIOS = (0.4, 0.6, 0.8, 1.1)
WINDOW_S = 8
TREMOR_HZ = 7.1
# Each case: the simulator's options, the tremor's height over the infrared pulse's, the target.
CASES = {
    "at rest": ({}, 0, "1 %"),
    "irregular rhythm": ({"rhythm": "irregular"}, 0, ""),
    "noise at 15 dB": ({"snr_db": 15}, 0, ""),
    f"motion at {TREMOR_HZ} Hz, as high as the pulse": ({}, 1, "a third of peak to peak"),
}


def simulated_errors(options, tremor):
    """The relative error in each window: ours, and that of a peak-to-peak ratio."""
    ours, simple = [], []
    for seed, ratio in enumerate(RATIOS):
        simulated = pf.simulate(120, FS, channels=("red", "ir"), ratio=ratio, seed=seed, **options)
        red, ir = (simulated.recording.samples(channel=name) for name in ("red", "ir"))
        shake = np.sin(2 * np.pi * TREMOR_HZ * np.arange(ir.size) / FS)
        gain = 1 + tremor * np.ptp(ir) / ir.mean() / 2 * shake
        red, ir = gain * red, gain * ir
        table = pf.oximetry(red=red, ir=ir, fs=FS, window_s=WINDOW_S)
        ours += list(table.ratio / ratio - 1)
        for start in np.rint((table.time_s - WINDOW_S / 2) * FS).astype(int):
            window = slice(start, start + round(WINDOW_S * FS))
            simple.append(peak_to_peak_ratio(red[window], ir[window]) / ratio - 1)
    return 100 * np.abs(ours), 100 * np.abs(simple)


def simulated_table():
    rows = []
    for name, (options, tremor, target) in CASES.items():
        ours, simple = simulated_errors(options, tremor)
        errors = f"{np.nanmean(ours):.2f} %", f"{np.nanmax(ours):.2f} %"
        withheld = f"{100 * np.isnan(ours).mean():.0f} %"
        rows.append([name, *errors, withheld, f"{simple.mean():.2f} %", target])
    header = [
        "simulated light",
        "mean error",
        "largest",
        "no ratio",
        "peak to peak, mean",
        "target",
    ]
    return markdown_table(header, rows)


def camera_readings(path, colour):
    """The ratio of red to `colour`, the oximeter's reading, and the share of windows with both."""
    record = np.load(path)
    with warnings.catch_warnings():  # the default curve is not meant for visible light
        warnings.simplefilter("ignore", pf.PpgfastWarning)
        table = pf.oximetry(red=record["red"], ir=record[colour], fs=record["fs"])
    spo2_pct = np.interp(table.time_s, record["reference_time_s"], record["spo2_pct"])
    known = table.ratio.notna().to_numpy() & np.isfinite(spo2_pct)
    return table.ratio.to_numpy()[known], spo2_pct[known], known.mean()


def camera_table():
    rows = []
    paths = sorted((recordings_folder() / "phone_camera").glob("*.npz"))
    for colour in ("blue", "green"):
        readings = {path.stem: camera_readings(path, colour) for path in paths}
        for name, (ratio, spo2_pct, share) in readings.items():
            others = np.hstack([pair[:2] for other, pair in readings.items() if other != name])
            guesses = (
                pf.fit_calibration(ratio, spo2_pct)(ratio),
                pf.fit_calibration(*others)(ratio),
                spo2_pct.mean(),
            )
            errors = [f"{np.sqrt(np.mean((guess - spo2_pct) ** 2)):.1f}" for guess in guesses]
            correlation = np.corrcoef(ratio, spo2_pct)[0, 1]
            rows.append([name, colour, f"{100 * share:.0f} %", f"{correlation:+.2f}", *errors])
    header = ["subject", "red over", "windows with a ratio", "correlation with SpO₂"]
    return markdown_table([*header, "own line", "the other's line", "a constant"], rows)


def report() -> dict[str, str]:
    return {"simulated oximetry": simulated_table(), "camera oximetry": camera_table()}
