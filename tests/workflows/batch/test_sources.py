"""A batch has one row for each recording, and notices a change in any of its files."""

from pathlib import Path

import numpy as np
import pytest

import ppgfast as pf
from ppgfast.io.output import atomic_folder
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.batch.run import batch
from ppgfast.workflows.batch.sources import gather
from tests.stopping import killed_at_each_step

FS, SAMPLES = 64, 1280


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch, in_this_process):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()


def pulse(rate_bpm):
    ppg = pf.simulate(SAMPLES / FS, FS, rhythm="fixed", rate_bpm=rate_bpm).recording.ppg
    return (1000 * (ppg - ppg.mean()) / ppg.std()).astype("<i2")


def run(*sources, **settings):
    """The rate in each row, and how many rows were skipped."""
    paths = [Path(source) for source in sources or ["study"]]
    table, skipped, _ = batch(paths, Path("out"), settings=Settings(**settings))
    return dict(zip(table.file, table.median_rate_bpm.round(), strict=True)), skipped


def write_header(name, data):
    signal = f"{data} 16 1000/NU 16 0 0 0 0 PLETH"
    Path(f"study/{name}.hea").write_text(f"{name} 1 {FS} {SAMPLES}\n{signal}\n")


@pytest.mark.parametrize("source", ["study", "study/r.hea", "study/r"])
@pytest.mark.parametrize("data", ["r.dat", "signals.dat"])
def test_a_wfdb_record_is_analysed_again_when_its_samples_change(source, data):
    write_header("r", data)
    pulse(60).tofile(f"study/{data}")
    assert [run(source), run(source)] == [({"study/r.hea": 60}, 0), ({"study/r.hea": 60}, 1)]
    pulse(90).tofile(f"study/{data}")
    assert run(source) == ({"study/r.hea": 90}, 0)


def test_a_record_of_segments_has_one_row_and_depends_on_each():
    segments = ("r_0001", "r_0002")
    lines = [f"r/3 1 {FS} {2 * SAMPLES}", "r_layout 0", *(f"{name} {SAMPLES}" for name in segments)]
    Path("study/r.hea").write_text("\n".join(lines) + "\n")
    Path("study/r_layout.hea").write_text(f"r_layout 1 {FS} 0\n~ 0 1000/NU 16 0 0 0 0 PLETH\n")
    for name in segments:
        write_header(name, f"{name}.dat")
        pulse(60).tofile(f"study/{name}.dat")
    assert run() == ({"study/r.hea": 60}, 0)
    assert run(*Path("study").iterdir()) == ({"study/r.hea": 60}, 1)
    pulse(60).tofile("study/r_0002.dat")
    assert run()[1] == 0


def test_an_unzipped_empatica_session_has_one_row_and_depends_on_its_accelerometer():
    def write(name, rate, values):
        heading = np.full((2, values.shape[1]), [[1.6e9], [rate]])
        np.savetxt(f"study/{name}.csv", np.vstack([heading, values]), "%.6f", ", ")

    write("BVP", FS, pulse(60)[:, None])
    write("ACC", 32, np.tile([0, 0, 64], (SAMPLES // 2, 1)))
    for name, rate in (("EDA", 4), ("TEMP", 4), ("HR", 1)):
        write(name, rate, np.full((20 * rate, 1), 33))
    Path("study/IBI.csv").write_text("1600000000.000000, IBI\n1.0,1.0\n")
    Path("study/tags.csv").touch()
    Path("study/info.txt").write_text("The files of this session.\n")
    assert [list(rates.values()) for rates, _ in (run(), run())] == [[60], [60]]
    write("ACC", 32, np.tile([0, 64, 0], (SAMPLES // 2, 1)))
    assert [run()[1], run()[1]] == [0, 1]


def test_linked_folders_are_followed_once():
    Path("elsewhere").mkdir()
    np.save("study/a.npy", pulse(60))
    np.save("elsewhere/b.npy", pulse(90))
    for name, target in (("link", "../elsewhere"), ("link2", "../elsewhere"), ("loop", ".")):
        Path("study", name).symlink_to(target)
    assert run(fs=FS) == ({"study/a.npy": 60, "study/link/b.npy": 90}, 0)


def test_a_file_that_a_setting_names_is_no_recording():
    np.save("study/a.npy", pulse(60))
    pf.TemplateBank(np.random.default_rng(0).random((5, 64)), list("abcde")).save("study/bank.json")
    assert run(fs=FS, templates=Path("study/bank.json")) == ({"study/a.npy": 60}, 0)


def test_a_result_is_no_recording_even_after_a_kill(tmp_path):
    def write(folder):
        with atomic_folder(folder, overwrite=True) as draft:
            for name in ("beats.csv", "windows.csv"):
                (draft / name).touch()

    write(Path("study"))
    Path("study/night.csv").touch()
    for state in killed_at_each_step(write, Path("study"), tmp_path / "killed"):
        assert gather([state]).recordings == [state / "night.csv"]
