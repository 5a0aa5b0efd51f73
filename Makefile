PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo install test test-slow bench bench-all calibrate lint

demo: $(READY)
	$(BIN)/netrel verify topohub:sndlib/germany50 --eps 1e-1,1e-3,1e-6,1e-9 --out report

install: $(READY)

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile -p no:benchmark

test-slow: $(READY)
	$(BIN)/pytest -m 'slow and not speed'

bench: $(READY)
	$(BIN)/pytest -m 'speed and not slow' tests/benchmarks --benchmark-quiet

bench-all: $(READY)
	$(BIN)/pytest -m speed tests/benchmarks --benchmark-quiet

calibrate: $(READY)
	$(BIN)/python -m tests.calibration

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
