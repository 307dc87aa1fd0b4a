import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import csv, parquet

import ppgfast as pf
from ppgfast.workflows.denoise_file import cleaned_blocks, denoised_blocks, write_signal

FS = 64


@pytest.fixture(scope="module")
def recording():
    return pf.simulate(400.3, FS, snr_db=10, gaps=[(50, 53), (200, 290)]).recording


@pytest.mark.parametrize("block_samples", [1, 5000, 10**6])
@pytest.mark.parametrize(
    "options",
    [
        {"noise_window": 20},
        {"noise_window": 7.7, "wavelet": "sym8", "level": 5, "rule": "sure", "shrink": "hard"},
        {"noise_window": 20, "stationary": True},
        {"noise_window": None},
    ],
)
def test_blocks_of_any_size_give_the_result_in_memory(recording, block_samples, options):
    blocks = list(denoised_blocks(recording, block_samples=block_samples, **options))
    assert_allclose(np.concatenate(blocks), pf.denoise(recording.ppg, fs=FS, **options), atol=1e-11)
    assert (len(blocks) > 1) == bool(options["noise_window"] and block_samples < recording.length)


def test_the_baseline_comes_off_blocks_as_it_does_in_memory():
    recording = pf.simulate(
        1500, 25, snr_db=10, gaps=[(300, 303), (390, 430), (700, 990)]
    ).recording
    level = pf.remove_baseline(recording.ppg, 25, cutoff_hz=0.5)
    blocks = list(denoised_blocks(recording, noise_window=20, baseline_hz=0.5, block_samples=2500))
    assert len(blocks) > 10
    assert_allclose(np.concatenate(blocks), pf.denoise(level, fs=25, noise_window=20), atol=1e-8)


def test_cleaned_blocks_give_the_result_in_memory(recording):
    blocks = list(cleaned_blocks(recording))
    assert len(blocks) > 1
    assert_array_equal(np.concatenate(blocks), pf.clean(recording.ppg, FS))


@pytest.mark.parametrize(
    ("name", "load"),
    [("a.csv", csv.read_csv), ("a.parquet", parquet.read_table)],
)
def test_the_file_keeps_every_digit_the_gaps_and_the_rate(recording, tmp_path, name, load):
    path, fractions = tmp_path / name, []
    write_signal(recording.blocks(9000), recording, path, progress=fractions.append)
    assert_array_equal(load(path)["ppg"], recording.ppg)
    assert_array_equal(load(path)["time_s"], np.arange(recording.length) / FS)
    assert fractions == [9000 / recording.length, 18_000 / recording.length, 1]
    again = pf.read(path)
    assert (again.fs, again.length) == (pytest.approx(FS), recording.length)


def test_an_interruption_leaves_the_earlier_file(recording, tmp_path):
    def interrupted():
        yield recording.samples(0, 100)
        raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_signal(interrupted(), recording, path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
