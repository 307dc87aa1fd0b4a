"""A simulated recording, with the truth about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast.io.recording import Recording
from ppgfast.simulation import Scenario, synthesize


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `simulate` returns.

    Attributes
    ----------
    recording : Recording
        The channels, with noise, motion and gaps.
    truth : DataFrame
        A row for each beat that peaks inside the recording: `onset_s`, `upslope_s`, `peak_s`,
        `notch_s`, `diastolic_s`, `end_s`, `r_s`, `transit_s`, `rate_bpm`, `amplitude`, `shape`
        and `artifact` ("gap", "motion", "steps", "edge" or ""). A heartbeat that raises no pulse
        has the shape "pulseless", and `r_s` as its only time.
    clean : ndarray, shape (n,)
        The `ppg` channel without noise, wander, motion, steps and gaps.
    artifacts : DataFrame
        A row for each burst of motion, run of steps and gap: `start_s`, `stop_s` and `kind`.
    """

    recording: Recording
    truth: pd.DataFrame
    clean: FloatArray
    artifacts: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.truth):,} beats in {self.recording!r}>"


def simulate(
    duration_s: float,
    fs: float,
    *,
    profile: str = "rest",
    seed: int = 0,
    rate_bpm: float = 70.0,
    peak_rate_bpm: float = 170.0,
    rhythm: str = "sinus",
    premature: float = 0.0,
    shape: str | Sequence[str] = "notched",
    breaths_per_min: float | None = 15.0,
    transit_s: float = 0.25,
    snr_db: float | None = 40.0,
    motion: float | Sequence[tuple[float, float]] = 0.0,
    motion_strength: float = 3.0,
    gaps: float | Sequence[tuple[float, float]] = 0.0,
    channels: str | Sequence[str] = ("ppg",),
    ratio: float = 0.6,
    breathing: Mapping[str, float] | None = None,
    pulseless: float = 0.0,
    wander: float = 0.0,
    steps: float | Sequence[tuple[float, float]] = 0.0,
    cadence_per_min: float = 160.0,
    acc_fs: float | None = None,
) -> Simulation:
    """Simulate a recording in which each beat is a direct and a reflected wave.

    Parameters
    ----------
    duration_s, fs : float
        The length in seconds and the sampling rate in hertz.
    profile : {"rest", "exercise", "day"}
        A steady rate; a fast rise and a slow recovery; or days and nights, starting at noon.
    seed : int
        The same seed gives the same beats, whatever `fs`, the noise, artifacts and channels.
    rate_bpm, peak_rate_bpm : float
        The rate at rest, and the highest rate of "exercise".
    rhythm : {"sinus", "irregular", "fixed"}
        Normal variability; random intervals, as in fibrillation; or no variability at all.
    premature : float
        The share of beats, up to 0.5, that come early and have the shape "premature".
    shape : str or list of str
        "notched", "dicrotic", "shoulder", "rounded" or "late", or a wrist's "broad" or "double".
        Several take turns at random, in runs of about 20 beats.
    breaths_per_min : float or None
        Breathing moves the rate, height, baseline and transit time. None leaves it out.
    transit_s : float
        The time from the R peak to the pulse's onset, at rest.
    snr_db : float or None
        Each channel's variance over that of its white noise. None leaves the noise out.
    motion, gaps : float or list of (start_s, stop_s)
        The share of the time that random spans cover, or the spans themselves. A gap is NaN.
    motion_strength : float
        The RMS of a burst, and of steps, over the standard deviation of the clean signal.
    channels : str or list of str
        Any of "ppg" (points up, about 1 high), "red" and "ir" (light in counts, so the pulse
        points down) and "ecg" (millivolts).
    ratio : float
        The relative pulse of red over that of infrared.
    breathing : dict or None
        How far a breath moves the pulse to either side, as shares. The defaults are
        `{"level": 0.04, "height": 0.06, "width": 0, "interval": 0.03}`, and hold for a key that
        is left out.
    pulseless : float
        The share of heartbeats, up to 0.5, that raise no pulse.
    wander : float
        The RMS of a slow random baseline, in the unit of "ppg". Try 1 for a wrist.
    steps : float or list of (start_s, stop_s)
        When the wearer walks or runs, given like `motion`.
    cadence_per_min : float
        Steps a minute. The arm swings at half this rate, and both have harmonics.
    acc_fs : float or None
        The rate in hertz of an accelerometer, in g, which feels gravity, the steps and the bursts
        of motion. It is `.recording.accelerometer`. None leaves it out.

    Returns
    -------
    Simulation
        `.recording`, `.truth`, `.clean` and `.artifacts`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> simulation = pf.simulate(60, 125, rate_bpm=60, rhythm="fixed")
    >>> simulation.recording.ppg.shape, len(simulation.truth)
    ((7500,), 60)
    """
    scenario = Scenario(
        profile=profile,
        seed=seed,
        rate_bpm=rate_bpm,
        peak_rate_bpm=peak_rate_bpm,
        rhythm=rhythm,
        premature=premature,
        shape=shape,
        breaths_per_min=breaths_per_min,
        transit_s=transit_s,
        snr_db=snr_db,
        motion=motion,
        motion_strength=motion_strength,
        gaps=gaps,
        channels=channels,
        ratio=ratio,
        breathing=breathing,
        pulseless=pulseless,
        wander=wander,
        steps=steps,
        cadence_per_min=cadence_per_min,
        acc_fs=acc_fs,
    )
    made = synthesize(duration_s, fs, scenario)
    recording = Recording.from_arrays(made.channels, fs, acc=made.acc, acc_fs=acc_fs)
    return Simulation(recording, made.truth, made.clean, made.artifacts)
