PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PAPER := modular path scaling transition viscosity sixteenfold
STORES := $(PAPER:%=results/%.zarr)

.PHONY: paper test test-slow test-slurm lint bench bench-engines bench-sweep

paper: $(VENV)/installed
	@for name in $(PAPER); do \
	    printf '\n======== %s\n' $$name; \
	    $(BIN)/sweep run $$name --out results/$$name.zarr || exit; \
	done
	@page=$$($(BIN)/sweep report $(STORES) --out results/report) && printf '\nReport: %s\n' "$$page"

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 -m slow

test-slurm: $(VENV)/installed-dev
	tests/slurm/with-cluster $(BIN)/pytest -m slurm tests/slurm

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: bench-engines bench-sweep

bench-engines: $(VENV)/installed
	$(BIN)/python -m benchmarks.engines

bench-sweep: $(VENV)/installed
	$(BIN)/python -m benchmarks.workflow

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@
