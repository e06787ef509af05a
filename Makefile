PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs pytest soak clean

demo: $(VENV)/.installed
	$(BIN)/gtsp-mip solve examples/demo.gtsp

# Side by side, since mypy alone would leave all cores but one idle.
test: $(VENV)/.installed-dev
	$(MAKE) --no-print-directory --jobs 2 lint docs pytest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

# Strict: a broken link, a missing anchor or a faulty docstring fails.
docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

# The long sweeps against brute force, for before a release. They take about 40 minutes on two cores.
soak: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m soak
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.soak
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.mixed_costs --cases 4000 --jobs 2
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.tolerances
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.objective_sweep
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.window_sweep
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.certificate_sweep
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.parallel_sweep

clean:
	rm -rf $(VENV) dist site .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@
