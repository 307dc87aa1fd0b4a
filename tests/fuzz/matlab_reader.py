"""Fuzzes the MATLAB reader: any bytes must give a recording or one of our errors, and soon.

pip install atheris
python -m tests.fuzz.matlab_reader -max_total_time=600 -timeout=10
"""

import io
from functools import cache

import numpy as np
import scipy.io

from tests.fuzz import harness


@cache
def seeds():
    def written(variables, **options):
        scipy.io.savemat(stream := io.BytesIO(), variables, **options)
        return stream.getvalue()

    x = np.float32(np.sin(np.arange(20)))
    plain = {"ppg": x, "fs": 50}
    nested = {
        "data": {"ppg": {"v": x, "t": np.arange(20) / 50}, "ecg": {"v": np.r_[x, x], "fs": 100}}
    }
    cells = {"c": np.array([x, "a", []], object), "m": np.int16([x, x]), "labels": ["ecg", "ppg"]}
    return [
        *map(written, (plain, nested, cells, plain | {"acc": [x, x, x], "fs_acc": 25})),
        written(nested, do_compression=True),
        written(plain, format="4"),
    ]


def check(content):
    from ppgfast.io.formats import read_container

    return harness.check(content, lambda source: read_container(source, "matlab"))


if __name__ == "__main__":
    harness.fuzz(check, seeds())
