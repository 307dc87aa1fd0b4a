import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from benchmarks.accuracy.monitor import live_rates
from benchmarks.accuracy.rate_cases import cases
from tests.naive.pulses import rate_from_cycles
from tests.workflows.monitor.streams import assert_identical, followed, gathered, pushed

FS = 62.7


def running(seconds, acc_fs=FS):
    """Two channels in which the steps of a run outweigh a pulse of 100, and the accelerometer."""
    pulse = pf.simulate(seconds, FS, rate_bpm=100, shape="rounded", snr_db=25).recording.ppg
    pulse = (pulse - pulse.mean()) / pulse.std()

    def swing(count, fs):
        return np.sin(2 * np.pi * 2.45 * np.arange(count) / fs)

    steps = swing(pulse.size, FS)
    acc = np.outer([0.7, 0.3, 0.1], swing(int(pulse.size * acc_fs / FS), acc_fs))
    return np.array([pulse + 4 * steps, 100 - pulse - 3 * steps]), acc + np.c_[[0, 0, 1]]


def random_cuts(length, longest, seed=0):
    cuts = np.random.default_rng(seed).integers(0, longest, 4 * length // longest).cumsum()
    return cuts[cuts < length]


def test_beats_and_rates_are_those_of_the_simulator(backend):
    simulated = pf.simulate(40, FS, snr_db=30)
    beats, rates, _ = followed(pf.Monitor(FS), -simulated.recording.ppg)
    peaks_s = simulated.truth.peak_s.to_numpy()
    assert len(beats) >= len(peaks_s) - 2
    assert np.abs(beats.peak_s[:, None] - peaks_s).min(axis=1).max() < 0.03
    assert set(beats.polarity) == {"down"}
    assert_array_equal(rates.time_s, np.arange(4, 37, 2))
    truth_bpm = rate_from_cycles(peaks_s, np.arange(peaks_s.size), rates.time_s)
    assert_allclose(rates.rate_bpm[1:-1], truth_bpm[1:-1], atol=1.5)
    assert rates.confidence[1:].min() > 0.8


def test_the_beats_are_those_of_beat_stream(backend):
    x = pf.simulate(70, FS, premature=0.08, gaps=[(50, 53)]).recording.ppg
    stream = pf.BeatStream(FS)
    expected = pd.concat([stream.push(x), stream.flush()])
    beats = pd.DataFrame(followed(pf.Monitor(FS), x)[0])
    assert "premature" in set(beats.kind)
    pd.testing.assert_frame_equal(beats, expected, check_dtype=False, atol=1e-9)


def test_each_row_comes_on_time():
    x, monitor = pf.simulate(40, 50, rate_bpm=45).recording.ppg, pf.Monitor(50)
    for count, sample in enumerate(x, 1):
        update = monitor.push(sample)
        assert np.all(count / 50 - update.beats.peak_s <= 3)
        assert update.rates.time_s.tolist() == [count / 50 - 4] * (
            count >= 400 and count % 100 == 0
        )
        if count > 10:
            assert update.waveform.size == 1
            assert update.waveform_start_s == pytest.approx((count - 1) / 50 - 0.2)
    assert monitor.waveform_delay_s == 0.2


def test_the_waveform_keeps_a_slow_wave_and_its_gaps_and_loses_hum(backend):
    time_s = np.arange(1000) / 250
    wave = 500 + np.sin(2 * np.pi * 1.5 * time_s)
    x = wave + 0.5 * np.sin(2 * np.pi * 50 * time_s)
    x[500], x[501:510] = np.inf, np.nan
    waveform = followed(pf.Monitor(250), x, cuts=[3, 77, 505])[2]
    assert_array_equal(np.isnan(waveform), ~np.isfinite(x))
    away = np.r_[50:450, 560:950]
    assert_allclose(waveform[away], wave[away], atol=0.01)


def test_the_accelerometer_tells_the_pulse_from_steps(backend):
    x, acc = running(40, 25)
    beats, rates, _ = followed(pf.Monitor(FS, channels=2, acc_fs=25), x, acc)
    assert_allclose(rates.rate_bpm[4:], 100, atol=5)
    assert set(beats.reason[beats.peak_s > 12]) == {"motion"}


def test_the_cuts_change_nothing_even_if_the_accelerometer_is_out_of_step(backend):
    x, acc = running(100 if backend == "cpp" else 24, 25)
    x[0, 700:720] = np.nan
    monitor = pf.Monitor(FS, channels=2, acc_fs=25)
    whole = followed(monitor, x, acc)
    for seed, (longest, lead_s) in enumerate([(9, 0), (300, -9.5), (80, 20)]):
        cuts = random_cuts(x.shape[1], longest, seed)
        acc_cuts = np.maximum((cuts / FS + lead_s) * 25, 0).astype(int)
        monitor.reset()
        assert_identical(followed(monitor, x, acc, cuts=cuts, acc_cuts=acc_cuts), whole)


def test_an_accelerometer_that_stops_and_starts_again_leaves_a_gap(backend):
    x, acc = running(44)
    stop, start = round(12 * FS), round(30 * FS)
    monitor = pf.Monitor(FS, channels=2, acc_fs=FS)
    updates = [
        monitor.push(x[:, :stop], acc[:, :stop]),
        monitor.push(x[:, stop:start]),
        monitor.push(x[:, start:], acc[:, start:]),
    ]
    assert updates[1].rates.time_s[-1] == 26
    acc[:, stop:start] = np.nan
    monitor.reset()
    assert_identical(gathered(updates), monitor.push(x, acc)[:3])


def test_lost_samples_are_missing_ones(backend):
    x, acc = running(20)
    monitor = pf.Monitor(FS, channels=2, acc_fs=FS)
    before, after = np.s_[:, :600], np.s_[:, 700:]
    updates = monitor.push(x[before], acc[before]), monitor.skip(100)
    told = gathered([*updates, monitor.push(x[after], acc[after])])
    x[:, 600:700] = acc[:, 600:700] = np.nan
    monitor.reset()
    assert_identical(told, monitor.push(x, acc)[:3])


def test_the_clock_goes_on_through_a_year_of_lost_samples(backend):
    x, monitor, year_s = pf.simulate(20, 25).recording.ppg, pf.Monitor(25), 365 * 86400
    fresh = monitor.push(x)
    assert len(monitor.skip((year_s - 20) * 25).rates) == 30
    later = monitor.push(x)
    assert later.waveform_start_s == year_s
    assert_allclose(later.beats.peak_s[-10:] - year_s, fresh.beats.peak_s[-10:], atol=0.005)
    assert_allclose(later.rates.rate_bpm[-3:], fresh.rates.rate_bpm[-3:], atol=1)


@pytest.mark.parametrize("kind", ["flat", "missing", "white", "brown"])
def test_no_pulse_gives_no_confident_rate(kind):
    white = np.random.default_rng(0).standard_normal(30_000)
    x = {"flat": 0 * white + 7, "missing": white * np.nan, "white": white, "brown": white.cumsum()}
    _, rates, _ = followed(pf.Monitor(50), x[kind])
    assert len(rates) == 297
    assert rates.confidence.max() < 0.8
    assert np.isnan(rates.rate_bpm).mean() > 0.9


@pytest.mark.parametrize("damage", ["spikes", "wrapping"])
def test_a_converters_faults_do_not_reach_the_tracker(damage):
    x, acc = running(60)
    monitor = pf.Monitor(FS, channels=2, acc_fs=FS)
    clean = followed(monitor, x, acc)[1]
    if damage == "spikes":
        x[:, 150::217] = 1e30
    else:
        x = (x - x.min(axis=1, keepdims=True) + 3) % (1.1 * np.ptp(x, axis=1, keepdims=True))
    monitor.reset()
    assert_allclose(followed(monitor, x, acc)[1].rate_bpm[4:], clean.rate_bpm[4:], atol=1)


def test_the_twin_gives_the_rows_of_the_core(recordings):
    record = np.load(recordings / "treadmill" / "bami_01.npz")
    signals, results = (record["ppg"][:, 3000:9000], record["acc"][:, 3000:9000]), []
    for name in ("numba", pf.backend_info().name):
        with pf.config(backend=name):
            results.append(followed(pf.Monitor(50, channels=3, acc_fs=50), *signals))
    (beats, rates, waveform), core = results
    pd.testing.assert_frame_equal(pd.DataFrame(beats), pd.DataFrame(core[0]), atol=1e-6)
    pd.testing.assert_frame_equal(pd.DataFrame(rates), pd.DataFrame(core[1]), atol=0.01)
    assert_allclose(waveform, core[2], rtol=1e-12)


@pytest.mark.parametrize(("name", "most_bpm"), [("spc", 1.8), ("bami", 3.5)])
def test_the_live_rate_on_a_treadmill(recordings, name, most_bpm):
    errors = [np.nanmean(case.errors(live_rates(case).rate_bpm)) for case in cases(name)]
    assert np.mean(errors) <= most_bpm


def test_every_kind_of_array_gives_the_same():
    x = np.rint(2000 + 300 * pf.simulate(12, FS).recording.ppg)
    expected = followed(pf.Monitor(FS), x)
    kinds = x.tolist(), pd.Series(x), x.astype(">i2"), x.astype("f4"), x[None], x[:, None]
    for same in (*kinds, np.repeat(x, 2)[::2]):
        monitor = pf.Monitor(FS)
        assert_identical(
            gathered([monitor.push([]), monitor.push(same), monitor.flush()]), expected
        )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fs": 4}, "too low"),
        ({"fs": 44100}, "at most 10000"),
        ({"channels": 0}, "channels=0"),
        ({"channels": 33}, "channels=33"),
        ({"acc_fs": 1}, "acc_fs=1 "),
        ({"polarity": "upward"}, "'up'"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(pf.PpgfastError, match=words):
        pf.Monitor(**{"fs": 25} | settings)


def test_a_refused_call_says_why_and_changes_nothing(backend):
    x, acc = running(10)
    monitor = pf.Monitor(FS, channels=2, acc_fs=FS)
    pushed(monitor, x, acc)
    state = monitor.save()
    for call, words in [
        (lambda: monitor.push(x.T), r"ppg\.T"),
        (lambda: monitor.push(x[0]), "channels=2"),
        (lambda: monitor.push(x, acc[:2]), "three rows"),
        (lambda: monitor.push(x, np.ones((3, 3000))), "30 s ahead"),
        (lambda: monitor.skip(-1), "too small"),
        (lambda: monitor.skip(10**30), "thousand years"),
        (lambda: pf.Monitor(FS).push(x[0], acc), "acc_fs"),
    ]:
        with pytest.raises(pf.PpgfastError, match=words):
            call()
    assert monitor.save() == state


def test_a_second_thread_is_refused_while_a_push_runs():
    x, monitor, refusals = pf.simulate(1200, FS).recording.ppg, pf.Monitor(FS), []
    done = threading.Event()

    def intrude():
        while not refusals and not done.is_set():
            try:
                monitor.reset()
            except pf.PpgfastError as error:
                refusals.append(str(error))

    thread = threading.Thread(target=intrude)
    thread.start()
    try:
        for _ in range(50):
            if not refusals:
                monitor.push(x)
    finally:
        done.set()
        thread.join()
    assert "one at a time" in refusals[0]
