"""The transforms and the monitor need NumPy alone. `make test-packages` makes such an install."""

import subprocess
import sys
from pathlib import Path

import pytest

from ppgfast._engine.selection import available_isas

ONLY_NUMPY = """
import runpy, sys

class OnlyNumpy:
    def find_spec(self, name, path, target=None):
        if name.partition(".")[0] not in {"numpy", "ppgfast", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

sys.meta_path.insert(0, OnlyNumpy())
runpy.run_path(sys.argv[1])
"""


@pytest.mark.skipif(not available_isas(), reason="needs the compiled core")
def test_the_lean_job_runs_with_every_other_package_hidden():
    job = Path(__file__).parents[2] / "lean_job.py"
    subprocess.run([sys.executable, "-c", ONLY_NUMPY, job], check=True)
