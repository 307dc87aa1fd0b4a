"""Runs PyWavelets' own installed tests with the functions of `ppgfast.pywt` behind its names.

Further arguments go to pytest. A test could pass by falling back on PyWavelets every time, so the
run also fails unless each function has been served by ppgfast.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest
import pywt

import ppgfast.pywt as drop_in

FILES = (
    *("concurrent", "cwt_wavelets", "deprecations", "dwt_idwt", "functions", "modes", "mra"),
    *("matlab_compatibility", "matlab_compatibility_cwt", "multilevel", "perfect_reconstruction"),
    *("swt", "thresholding", "wavelet", "wp", "_pywt"),
)
OURS = [name for name in pywt.__all__ if getattr(drop_in, name) is not getattr(pywt, name)]


def counting(function, counts):
    def counted(*arguments, **options):
        result = function(*arguments, **options)
        counts[function.__name__] += 1
        return result

    return counted


def main():
    served = Counter()
    for name in OURS:
        setattr(pywt, name, getattr(drop_in, name))
        for module in (drop_in._cwt, drop_in._dwt, drop_in._mra, drop_in._swt, drop_in._threshold):
            if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
                served[name] = 0
                setattr(module, name, counting(getattr(module, name), served))
    folder = Path(pywt.__file__).with_name("tests")
    with tempfile.TemporaryDirectory() as empty:
        settings = Path(empty, "pytest.ini")  # in place of this project's, which are stricter
        settings.write_text("[pytest]\nmarkers = slow\naddopts = -p no:cacheprovider\n")
        files = [str(folder / f"test_{name}.py") for name in FILES]
        status = pytest.main(
            ["-q", "-c", str(settings), "--rootdir", str(folder), *files, *sys.argv[1:]]
        )
    counts = ", ".join(f"{name} {count:,}" for name, count in served.items())
    sys.stdout.write(f"Calls that ppgfast served: {counts}\n")
    return status or int(0 in served.values())


if __name__ == "__main__":
    sys.exit(main())
