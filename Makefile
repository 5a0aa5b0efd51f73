PYTHON ?= $(shell command -v python3.11 || command -v python3)
LOWEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.15
TESTING ?= --numprocesses 2 --dist loadfile -p no:benchmark
# Something of each package: the readers, the solvers and two methods against enumeration, verdicts, and bad input.
QUICK := tests/cases tests/exact/test_agreement.py tests/estimators/test_every_method.py \
	tests/verify/assessing/test_verdicts.py tests/verify/tasks/test_tables_of_runs.py tests/verify/cli/test_commands.py
QUICK_NAMES := (cases and not (mutated or limit or many_rows or junk or kernel or round_trips)) or match_enumeration \
	or (every_outcome and (crude or [turnip-I])) or each_fault or tables_of_runs or (bad_input and not stopped)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo install test test-quick test-slow test-power test-versions test-lowest test-newest bench bench-all calibrate lint docs

demo: $(READY)
	$(BIN)/netrel verify topohub:sndlib/germany50 --eps 1e-1,1e-3,1e-6,1e-9 --out report

install: $(READY)

test: $(READY)
	$(BIN)/pytest $(TESTING)

test-quick: $(READY)
	$(BIN)/pytest $(TESTING) $(QUICK) -k '$(QUICK_NAMES)'

test-slow: $(READY)
	$(BIN)/pytest --numprocesses 2 -p no:benchmark -m 'slow and not speed'

test-power: .venv-power/.installed
	.venv-power/bin/pytest -m power tests/cases/test_power_tools.py

test-versions: test-lowest test-newest

test-lowest test-newest: test-%: .venv-%/.installed
	NUMBA_CACHE_DIR=$(abspath .venv-$*) .venv-$*/bin/pytest $(TESTING)

bench: $(READY)
	$(BIN)/pytest -m 'speed and not slow' tests/benchmarks --benchmark-quiet

bench-all: $(READY)
	$(BIN)/pytest -m speed tests/benchmarks --benchmark-quiet

calibrate: $(READY)
	$(BIN)/python -m tests.calibration

docs: .venv/.installed-docs
	$(BIN)/mkdocs build

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

.venv/.installed-docs: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[docs]'
	touch $@

.venv-power/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable . \
		hypothesis pytest pytest-xdist 'pandapower>=3.2' 'pypsa>=1' six xlsxwriter
	touch $@

.venv-lowest/.installed: pyproject.toml
	$(LOWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python tests/lowest_versions.py > $(@D)/constraints.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -c $(@D)/constraints.txt --editable '.[test]'
	touch $@

.venv-newest/.installed: pyproject.toml
	$(NEWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	touch $@
