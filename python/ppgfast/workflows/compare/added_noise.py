"""The criteria that take the signal as the truth, add noise to it, and see what is left."""

from collections.abc import Callable, Sequence

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine import engine
from ppgfast.workflows.compare.noise import Noise, unit_noise
from ppgfast.workflows.compare.pulse_errors import ShapeErrors, TimingErrors
from ppgfast.workflows.compare.scores import CRITERIA, Contestant, Scores, waveform_metrics
from ppgfast.workflows.compare.signals import Signal
from ppgfast.workflows.compare.sweep import sweep

_JUDGES: dict[str, Callable[[Signal], Callable[[FloatArray], dict[str, float]]]] = {
    "timing": TimingErrors,
    "shape": ShapeErrors,
}


def with_noise(signal: Signal, noise: Noise, snr_db: float, seed: tuple[int, ...]) -> FloatArray:
    """One draw of `noise` on the signal."""
    drawn = unit_noise(noise, ~np.isnan(signal.samples), signal.fs, seed)
    return np.asarray(signal.samples + np.sqrt(_noise_power(signal, snr_db)) * drawn)


class AddedNoise:
    """Scores one recording by "snr", "timing" or "shape"."""

    def __init__(self, criterion: str, signal: Signal) -> None:
        self._signal, self._column = signal, CRITERIA[criterion].column
        self._judge = _JUDGES[criterion](signal) if criterion in _JUDGES else None

    def scores(
        self,
        contestants: Sequence[Contestant],
        noise: Noise,
        snr_db: float,
        seeds: Sequence[tuple[int, ...]],
        step: Callable[[], None],
    ) -> Scores:
        """Each contestant on a draw of noise for each seed. `step` is called after every run."""
        truth, shape = self._signal.samples, (len(seeds), len(contestants))
        squared_error, count = engine().series.squared_error, np.count_nonzero(~np.isnan(truth))
        runs, verdicts = [], []
        for seed in seeds:
            for estimate, took in sweep(with_noise(self._signal, noise, snr_db, seed), contestants):
                runs.append((squared_error(estimate, truth) / count, took))
                if self._judge:
                    verdicts.append(self._judge(estimate))
                step()
        mse, seconds = np.array(runs).T.reshape(2, *shape)
        powers = float(np.nanvar(truth)), _noise_power(self._signal, snr_db)
        metrics = waveform_metrics(self._signal, mse, *powers)
        for name in verdicts[0] if verdicts else ():
            metrics[name] = np.reshape([verdict[name] for verdict in verdicts], shape)
        return Scores(snr_db, metrics, metrics[self._column], seconds.min(axis=0))


def _noise_power(signal: Signal, snr_db: float) -> float:
    return float(10 ** (-snr_db / 10) * np.nanvar(signal.samples))
