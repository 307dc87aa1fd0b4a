"""Signals with known values, and the containers that the tests write them in."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io


def times(fs, seconds=20):
    return np.arange(round(seconds * fs)) / fs


def pulse_at(t, hz=1.2):
    return np.round(np.sin(2 * np.pi * hz * t) + 0.3 * np.sin(4 * np.pi * hz * t + 1), 6)


def wave(fs, hz=1.2, seconds=20):
    return pulse_at(times(fs, seconds), hz)


def flattened(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}/")
        else:
            yield prefix + key, value


def padded(columns):
    """A table of columns of any lengths, in which a single value fills its column."""
    table = pd.DataFrame({key: pd.Series(x) for key, x in columns.items() if np.ndim(x)})
    return table.assign(**{key: x for key, x in columns.items() if not np.ndim(x)})


def _hdf5(path, tree):
    with pytest.importorskip("h5py").File(path, "w") as file:
        for key, value in flattened(tree):
            file[key] = value


def _excel(path, tree):
    pytest.importorskip("python_calamine")
    padded(tree).to_excel(path, index=False)


WRITERS = {
    ".npz": lambda path, tree: np.savez(
        path, **{k.replace("/", "."): x for k, x in flattened(tree)}
    ),
    ".mat": scipy.io.savemat,
    ".h5": _hdf5,
    ".json": lambda path, tree: path.write_text(json.dumps(tree, default=np.ndarray.tolist)),
    ".csv": lambda path, tree: padded(tree).to_csv(path, index=False),
    ".parquet": lambda path, tree: padded(tree).to_parquet(path),
    ".jsonl": lambda path, tree: padded(tree).to_json(path, orient="records", lines=True),
    ".xlsx": _excel,
}
NESTING = (".npz", ".mat", ".h5", ".json")
TABLES = (".csv", ".parquet", ".jsonl", ".xlsx")


def write(path, tree):
    """Write nested dicts of arrays in the container that the name of `path` tells."""
    WRITERS[path.suffix](path, tree)
    return path


def write_edf(path, x, fs=125, others=(), **options):
    edfio = pytest.importorskip("edfio")
    bdf = path.suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values, rate, label=name) for name, values, rate in (*others, ("Pleth", x, fs))
    ]
    file(signals, **options).write(path)
    return (edfio.read_bdf if bdf else edfio.read_edf)(path, header_encoding="ascii")
