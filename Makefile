# Each target makes the virtual environment that it needs under .venvs. The demo and the benchmarks
# install the package as a user would. The others use `make dev`, which runs it from the sources.
# PYTHON chooses the interpreter, which must be 3.11 or later, and TESTS what `make test` runs.
PYTHON ?= python3
TESTS ?=
PYTEST_FLAGS ?= $(if $(TESTS),,-n auto --dist worksteal)
FUZZ_SECONDS ?= 600
CMAKE_FLAGS ?=

# The interpreters of `make test-versions`. Without NEWEST_PYTHON, micromamba fetches the newest.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?=
CONDA := $(CURDIR)/.venvs/conda

# The environment that runs the sources: dev, or for `make test-versions` newest or floors.
VENV := dev

PACKAGE_FILES := pyproject.toml CMakeLists.txt \
	$(shell find cpp python -type f -not -path '*/__pycache__/*' -not -path 'cpp/tests/*' -not -name '*.so')
DEV := $(CURDIR)/.venvs/$(VENV)/bin
BENCH := $(CURDIR)/.venvs/bench/bin
WITH_TOOLS := PATH="$(DEV):$$PATH"

.PHONY: demo dev test test-slow test-pywt test-cpp test-sanitizers test-emulated test-packages \
	test-windows test-wasm compile-macos test-versions test-newest test-floors fuzz lint lint-python lint-cpp docs docs-serve bench \
	accuracy clean
.DELETE_ON_ERROR:
.PRECIOUS: .venvs/%/created .venvs/%/installed .venvs/%/editable

demo: .venvs/demo/installed
	.venvs/demo/bin/ppgfast demo

# Ninja compiles only what depends on a changed file, and puts the core beside the Python sources.
dev: build/$(VENV)/build.ninja
	@$(WITH_TOOLS) cmake --build build/$(VENV) --target _core

test: dev
	$(DEV)/pytest $(PYTEST_FLAGS) -m "not slow" --doctest-modules $(or $(TESTS),tests python/ppgfast)

test-slow: dev
	$(DEV)/pytest -m slow

test-pywt: dev
	$(DEV)/python -m tests.pywt_suite

test-cpp: .venvs/dev/editable
	$(WITH_TOOLS) tools/test_cpp.sh installed

test-sanitizers: .venvs/dev/editable
	$(WITH_TOOLS) tools/test_cpp.sh gcc-address clang-address gcc-thread clang-thread

test-emulated: .venvs/dev/editable
	$(WITH_TOOLS) tools/test_cpp.sh aarch64 no-avx

test-windows: .venvs/dev/editable
	$(WITH_TOOLS) tools/test_cpp.sh windows
	$(DEV)/mypy --platform win32 --cache-dir build/windows/mypy

test-wasm: dev
	$(WITH_TOOLS) tools/test_cpp.sh wasm
	PPGFAST_WEB_EXAMPLE=$(CURDIR)/build/wasm/examples/web $(DEV)/pytest tests/examples -k web_page

compile-macos: .venvs/dev/editable
	$(DEV)/python -m pip install --quiet ziglang
	$(WITH_TOOLS) tools/test_cpp.sh macos
	$(DEV)/mypy --platform darwin --cache-dir build/macos/mypy

test-packages: .venvs/dev/editable
	$(WITH_TOOLS) tools/test_cpp.sh subdirectory compatible
	$(WITH_TOOLS) tools/test_packages.sh

test-versions: test-newest test-floors

test-floors:
	$(MAKE) test VENV=floors PYTHON=$(OLDEST_PYTHON)

ifdef NEWEST_PYTHON
test-newest:
	$(MAKE) test VENV=newest PYTHON=$(NEWEST_PYTHON)
else
# h5py has no wheel for a Python that is only just out, and is then built against this HDF5.
test-newest: $(CONDA)/bin/python
	HDF5_DIR=$(CONDA) $(MAKE) test VENV=newest PYTHON=$<
endif

fuzz: dev
	$(WITH_TOOLS) FUZZ_SECONDS=$(FUZZ_SECONDS) tools/test_cpp.sh fuzz
	$(DEV)/python -m pip install --quiet atheris
	for reader in $(basename $(notdir $(wildcard tests/fuzz/*_reader.py))); do \
		$(DEV)/python -m tests.fuzz.$$reader -max_total_time=$(FUZZ_SECONDS) -timeout=10 || exit; \
	done

lint: lint-python lint-cpp

lint-python: .venvs/dev/editable
	$(DEV)/ruff check
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports

lint-cpp: .venvs/dev/editable
	$(WITH_TOOLS) tools/lint_cpp.sh

docs: .venvs/dev/docs
	$(WITH_TOOLS) mkdocs build --strict

docs-serve: .venvs/dev/docs
	$(WITH_TOOLS) mkdocs serve

bench: .venvs/bench/installed
	$(BENCH)/pytest benchmarks --benchmark-quiet --write-page

accuracy: .venvs/bench/installed
	$(BENCH)/python -m benchmarks.accuracy

clean:
	rm -rf .venvs build dist demo-output python/ppgfast/_engine/_core*.so

bench_EXTRAS := [formats,view]
bench_GROUPS := --group bench
dev_GROUPS := --group lint
floors_CONSTRAINTS := --constraint .venvs/floors/constraints.txt

.venvs/%/created:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet "pip>=25.1"
	touch $@

.venvs/%/installed: .venvs/%/created $(PACKAGE_FILES)
	$(@D)/bin/python -m pip install --quiet ".$($*_EXTRAS)" $($*_GROUPS)
	touch $@

# pip only points at the sources here. The core is left to `make dev`. Most modules of the
# dependencies are never imported, so compiling them all to bytecode would only cost time.
.venvs/%/editable: .venvs/%/created pyproject.toml
	$(@D)/bin/python -m pip install --quiet --no-compile --editable ".[formats,view,cluster]" \
		--config-settings wheel.cmake=false --config-settings editable.mode=inplace \
		--group test --group build $($*_GROUPS) $($*_CONSTRAINTS)
	touch $@

.venvs/floors/editable: .venvs/floors/constraints.txt

.venvs/floors/constraints.txt: .venvs/floors/created pyproject.toml tools/floors.py
	$(@D)/bin/python tools/floors.py >$@

.venvs/dev/docs: .venvs/dev/editable
	$(DEV)/python -m pip install --quiet --no-compile --group docs
	touch $@

$(CONDA)/bin/python:
	@command -v micromamba >/dev/null || \
		{ echo "Install micromamba, or name an interpreter with NEWEST_PYTHON=..." >&2; exit 1; }
	micromamba create --quiet --yes --prefix $(CONDA) --channel conda-forge python hdf5

build/$(VENV)/build.ninja: | .venvs/$(VENV)/editable
	$(WITH_TOOLS) cmake -S . -B $(@D) -G Ninja --log-level=WARNING -DPPGFAST_PYTHON=ON \
		-DPython_EXECUTABLE=$(DEV)/python -Dpybind11_DIR="$$($(DEV)/python -m pybind11 --cmakedir)" \
		-DPPGFAST_CORE_FOLDER=$(CURDIR)/python/ppgfast/_engine $(CMAKE_FLAGS)
