#!/usr/bin/env bash
# Installs the committed project in each way that a user might, each time in a new virtual
# environment outside the checkout, and runs the main job on a real recording.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
files=${PPGFAST_RECORDINGS:?set it to the folder of real recordings}/files
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$root" source
# `make dev` leaves a core beside the sources, which no package may pick up.
touch source/python/ppgfast/_engine/_core.left-by-make-dev.so
python -m build --outdir dist source >build.log # the sdist, then the wheel from that sdist

# check NAME BACKEND REQUIREMENT
check() {
  python -m venv --without-pip "$1"
  python -m pip --python "$1/bin/python" install --quiet --no-compile "$3"
  "$1/bin/ppgfast" analyze "$files/bidmc/bidmc_14_Signals.csv" --out "$1/result"
  "$1/bin/python" -W ignore - "$1/result/summary.json" "$2" <<'PYTHON'
import json, sys, ppgfast
from importlib.resources import files
assert abs(json.load(open(sys.argv[1]))["median_rate_bpm"] - 95) <= 2
assert ppgfast.backend_info().name == sys.argv[2] and ppgfast.backend_info().isa != "scalar"
for name in ("py.typed", "__init__.pyi", "view/__init__.pyi", "view/viewer/assets/viewer.js"):
    assert (files("ppgfast") / name).is_file(), name
cores = {file.name for file in (files("ppgfast") / "_engine").iterdir()}
pulses = ppgfast.simulate(12, 25, rate_bpm=72).recording.ppg
assert abs(ppgfast.Monitor(25).push(pulses).rates.rate_bpm[-1] - 72) < 5
assert "_core.pyi" in cores and "_core.left-by-make-dev.so" not in cores
PYTHON
  echo "passed: $1"
}

check wheel cpp "$(echo dist/*.whl)"
check sdist cpp "$(echo dist/*.tar.gz)"
check git cpp "git+file://$root"
CXX=no-such-compiler check no-compiler numba ./source

python -m venv --without-pip lean
python -m pip --python lean/bin/python install --quiet --no-compile --no-deps numpy dist/*.whl
lean/bin/python source/tests/lean_job.py
echo "passed: lean, in $(du -sm lean/lib | cut -f1) MB"

add_extra() { python -m pip --python wheel/bin/python install --quiet "$(echo dist/*.whl)[$1]"; }
add_extra formats
wheel/bin/ppgfast analyze "$files/wfdb/mimic_perform_non_af_001.hea" --out wfdb-result
wheel/bin/python -c "import bioread, fastavro, h5py, python_calamine"
add_extra view
wheel/bin/python -c "import ppgfast.view.viewer.server"
add_extra cluster
wheel/bin/python -c "import distributed, ppgfast.workflows.batch.runners"
echo "passed: extras"
