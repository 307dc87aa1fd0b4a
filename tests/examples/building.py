"""Builds a C program against the library that `make dev` has built."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def built(source, folder):
    library = ROOT / "build" / Path(sys.prefix).name / "cpp" / "libppgfast.a"
    if not library.exists() or not shutil.which("cc"):
        pytest.skip("needs a C compiler, and the library that `make dev` builds")
    program = folder / source.stem
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{ROOT / 'cpp/include'}"]
    subprocess.run(["cc", *flags, source, library, "-lstdc++", "-lm", "-o", program], check=True)
    return program
