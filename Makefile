# Each target makes the virtual environment that it needs under .venvs, and installs the package
# there as a user would. PYTHON chooses the interpreter, which must be 3.11 or later.
PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --dist worksteal
FUZZ_SECONDS ?= 600

PACKAGE_FILES := pyproject.toml CMakeLists.txt \
	$(shell find cpp python -type f -not -path '*/__pycache__/*' -not -path 'cpp/tests/*')
DEV := $(CURDIR)/.venvs/dev/bin
BENCH := $(CURDIR)/.venvs/bench/bin
WITH_TOOLS := PATH="$(DEV):$$PATH"

.PHONY: demo test test-slow test-cpp test-sanitizers test-emulated test-packages fuzz lint bench \
	accuracy clean
.PRECIOUS: .venvs/%/created .venvs/%/installed

demo: .venvs/demo/installed
	.venvs/demo/bin/ppgfast demo

test: .venvs/dev/installed
	$(DEV)/pytest $(PYTEST_FLAGS) -m "not slow" tests --doctest-modules --pyargs ppgfast

test-slow: .venvs/dev/installed
	$(DEV)/pytest -m slow

test-cpp: .venvs/dev/installed
	$(WITH_TOOLS) tools/test_cpp.sh installed

test-sanitizers: .venvs/dev/installed
	$(WITH_TOOLS) tools/test_cpp.sh gcc-address clang-address gcc-thread clang-thread

test-emulated: .venvs/dev/installed
	$(WITH_TOOLS) tools/test_cpp.sh aarch64 no-avx

test-packages: .venvs/dev/installed
	$(WITH_TOOLS) tools/test_cpp.sh subdirectory
	$(WITH_TOOLS) tools/test_packages.sh

fuzz: .venvs/dev/installed
	$(WITH_TOOLS) FUZZ_SECONDS=$(FUZZ_SECONDS) tools/test_cpp.sh fuzz
	$(DEV)/python -m pip install --quiet atheris
	$(DEV)/python -m tests.fuzz.text_reader -max_total_time=$(FUZZ_SECONDS) -timeout=10

lint: .venvs/dev/installed
	$(DEV)/ruff check
	$(DEV)/ruff format --check
	$(DEV)/mypy
	$(DEV)/lint-imports
	$(WITH_TOOLS) tools/lint_cpp.sh

bench: .venvs/bench/installed
	$(BENCH)/pytest benchmarks --benchmark-quiet --write-page

accuracy: .venvs/bench/installed
	$(BENCH)/python -m benchmarks.accuracy

clean:
	rm -rf .venvs build dist demo-output

dev_EXTRAS := [formats,view,cluster]
dev_GROUPS := --group test --group lint --group build
bench_EXTRAS := [formats,view]
bench_GROUPS := --group bench

.venvs/%/created:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet "pip>=25.1"
	touch $@

.venvs/%/installed: .venvs/%/created $(PACKAGE_FILES)
	$(@D)/bin/python -m pip install --quiet ".$($*_EXTRAS)" $($*_GROUPS)
	touch $@
