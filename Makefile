PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# pip's output is shown only if it fails.
INSTALL = @echo "Installing $(1) into $(VENV)"; \
    log=$$($(BIN)/python -m pip install --quiet --editable '$(2)' 2>&1) || { printf '%s\n' "$$log" >&2; exit 1; }

.PHONY: paper test test-slow test-exhaustive test-slurm lint reference tutorial
.PHONY: bench bench-engines bench-sweep bench-files bench-chern bench-errors bench-interacting bench-spins
.PHONY: bench-conductance bench-names bench-flavour-names bench-cores bench-costs

paper: $(VENV)/installed
	@$(BIN)/python workflows/paper.py

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist=worksteal

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist=worksteal -m 'slow and not exhaustive'

test-exhaustive: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 --dist=worksteal -m exhaustive

# These tests often wait, and each needs the queue to itself. So every process has its own cluster.
CLUSTERS ?= 3
test-slurm: $(VENV)/installed-dev
	$(BIN)/pytest -m slurm tests/slurm --dist=worksteal \
	    --tx '$(CLUSTERS)*popen//python=tests/slurm/with-cluster $(BIN)/python'

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# The files under docs/ that are generated.
reference: $(VENV)/installed
	$(BIN)/python -m tests.reference_page

tutorial: $(VENV)/installed-dev
	$(BIN)/python -m tests.tutorial

bench: bench-engines bench-sweep bench-files bench-chern bench-errors bench-interacting bench-cores bench-costs
bench: bench-spins bench-conductance bench-names bench-flavour-names

bench-engines: $(VENV)/installed
	$(BIN)/python -m benchmarks.engines

bench-sweep: $(VENV)/installed
	$(BIN)/python -m benchmarks.workflow

bench-errors: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.errors
	$(BIN)/python -m benchmarks.narrow

bench-files: $(VENV)/installed
	$(BIN)/python -m benchmarks.files
	$(BIN)/python -m benchmarks.overlaps

bench-chern: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.chern $(FILES)

bench-interacting: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.interacting

bench-spins: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.spins

bench-conductance: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.conductance

bench-names: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.names

bench-flavour-names: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.flavour_names

bench-costs: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.costs

bench-cores: $(VENV)/installed
	$(BIN)/python -m benchmarks.cores

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try: make PYTHON=python3.11")'
	@$(PYTHON) -m venv $(VENV)
	$(call INSTALL,the package,.)
	@touch $@

$(VENV)/installed-dev $(VENV)/installed-bench: $(VENV)/installed-%: $(VENV)/installed
	$(call INSTALL,the $* tools,.[$*])
	@touch $@
