import pickle
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from tests.workflows.monitor.streams import assert_identical, followed

# Saved after `push(*signals(0, 12))` by a monitor of SETTINGS.
SAMPLE = Path(__file__).parents[2] / "samples" / "monitor_v1.state"
SETTINGS = {"fs": 20, "channels": 2, "acc_fs": 10}
# Places among the state's numbers.
VERSION, COUNT, STEPS, ACC_COUNT, DRAWN, NEXT_RUN, VOTE_COUNT = 0, 5, 6, 7, 9, 10, 14


def signals(start_s, stop_s):
    """Two channels of a pulse at 72 beats a minute, and a wrist that sways."""
    phase = np.arange(20 * start_s, 20 * stop_s) / 20 * 1.2 % 1
    pulse = phase**2 * np.exp(-10 * phase)
    sway = np.sin(np.arange(10 * start_s, 10 * stop_s) * 1.3)
    return np.array([pulse, 5 - pulse]), np.outer([0.01, 0, 0], sway) + np.c_[[0, 0, 1]]


def started(seconds=12):
    monitor = pf.Monitor(**SETTINGS)
    monitor.push(*signals(0, seconds))
    return monitor


def numbers_of(state):
    return np.frombuffer(state[8:-4], "<f8").copy()


def with_checksum(numbers):
    body = b"PPGFMON\n" + numbers.astype("<f8").tobytes()
    return body + zlib.crc32(body).to_bytes(4, "little")


def assert_goes_on_at_72(monitor):
    beats, rates, _ = followed(monitor, *signals(12, 24))
    assert rates.time_s.tolist() == [10, 12, 14, 16, 18, 20]
    assert_allclose(rates.rate_bpm, 72, atol=0.5)
    assert 9 < beats.peak_s[0] < 12
    assert_allclose(np.diff(beats.beat_s), 1 / 1.2, atol=0.03)


@pytest.mark.parametrize("saved_at", [0, 7, 190, 1111])
def test_a_restored_monitor_goes_on_to_the_bit(backend, saved_at):
    x, acc = signals(0, 64 if saved_at > 200 else 16)
    x += 1e-4 * np.random.default_rng(0).standard_normal(x.shape)
    acc_saved_at = max(saved_at // 2 - 30, 0)  # so that a step is waiting
    first, second = pf.Monitor(**SETTINGS), started(3)
    first.push(x[:, :saved_at], acc[:, :acc_saved_at])
    second.restore(first.save())
    third = pickle.loads(pickle.dumps(first))
    expected = followed(first, x[:, saved_at:], acc[:, acc_saved_at:])
    for monitor in (second, third):
        assert_identical(followed(monitor, x[:, saved_at:], acc[:, acc_saved_at:]), expected)
        assert monitor.save() == first.save()


def test_the_sample_of_the_format_opens(backend):
    monitor = pf.Monitor(**SETTINGS)
    monitor.restore(SAMPLE.read_bytes())
    assert_goes_on_at_72(monitor)


def test_the_twins_state_opens(backend):
    with pf.config(backend="numba"):
        state = started().save()
    monitor = pf.Monitor(**SETTINGS)
    monitor.restore(state)
    assert_goes_on_at_72(monitor)


def test_damaged_and_foreign_states_are_refused_and_change_nothing(backend):
    monitor = started()
    state = monitor.save()
    numbers = numbers_of(state)
    assert with_checksum(numbers) == state

    def forged(place, value):
        return with_checksum(np.where(np.arange(numbers.size) == place, value, numbers))

    def saved_by(**other):
        return pf.Monitor(**SETTINGS | other).save()

    for bad, words in [
        (b"", "not the saved state"),
        (pickle.dumps(state), "not the saved state"),
        (state[:-1], "checksum"),
        (state[:999] + bytes([state[999] ^ 1]) + state[1000:], "checksum"),
        (forged(VERSION, 2), "format"),
        (saved_by(fs=25), "another sampling rate"),
        (saved_by(channels=1), "another number of channels"),
        (saved_by(acc_fs=None), "another accelerometer rate"),
        (saved_by(polarity="up"), "another polarity"),
        (with_checksum(numbers[:-1]), "damaged"),
        (with_checksum(np.append(numbers, 0)), "damaged"),
        *(
            (forged(place, value), "damaged")
            for place in (COUNT, STEPS, ACC_COUNT, DRAWN, NEXT_RUN, VOTE_COUNT)
            for value in (-1, numbers[place] + 0.5, 1e6, 1e300, np.nan)
        ),
    ]:
        with pytest.raises(pf.PpgfastError, match=words):
            monitor.restore(bad)
    with pytest.raises(TypeError, match="bytes"):
        monitor.restore("state")
    assert monitor.save() == state


def test_a_forged_field_is_refused_or_does_no_harm():
    monitor = started()
    numbers, accepted = numbers_of(monitor.save()), 0
    for place in range(150):
        for value in (0, numbers[place] - 1, numbers[place] + 1, -np.inf, np.nan):
            state = with_checksum(np.where(np.arange(numbers.size) == place, value, numbers))
            with suppress(pf.PpgfastError):
                monitor.restore(state)
                accepted += 1
                assert len(followed(monitor, *signals(12, 16))[1]) == 2
    assert 100 < accepted < 700
