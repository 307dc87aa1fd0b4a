"""A test or benchmark that finds no recordings fails, however it looks for them."""

import pytest

from benchmarks.signals import mimic_records, recordings_folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "empty" / "subject").mkdir(parents=True)
    (tmp_path / "full").mkdir()
    for name in ("b.npz", "a.npz"):
        (tmp_path / "full" / name).touch()
    monkeypatch.setenv("PPGFAST_RECORDINGS", str(tmp_path))
    return recordings_folder()


@pytest.mark.parametrize(
    "listing",
    [
        lambda folder: (folder / "absent").glob("*.npz"),
        lambda folder: (folder / "full").glob("af_*.npz"),
        lambda folder: (folder / "empty").rglob("*.npz"),
        lambda folder: next((folder / "empty").iterdir()).iterdir(),
        lambda folder: mimic_records(),
    ],
)
def test_finding_nothing_is_an_error(folder, listing):
    with pytest.raises(FileNotFoundError, match="No recording matches"):
        listing(folder)


def test_a_set_is_listed_in_order(folder):
    assert [path.name for path in folder.rglob("*.npz")] == ["a.npz", "b.npz"]
