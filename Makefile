# Every target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
FILES ?= circuits/rpb4_amended.net
REF ?= HEAD
ARGS ?=

BIN := $(VENV)/bin
KERNEL := $(wildcard rpbcheck/engine/kernel/*.py rpbcheck/engine/kernel/*.in)

.PHONY: verify test test-slow test-lowest lint format gate bench install clean

verify: install
	$(BIN)/rpbcheck verify $(ARGS) $(FILES)

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 2 -m "not slow" $(ARGS)

# The long proofs, the searches for repairs and the package builds.
test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow $(ARGS)

# The oldest releases that pyproject.toml allows, laid over the newest.
test-lowest: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --no-deps \
		--target $(VENV)/lowest $$(sed -n 's/^dependencies = //p' pyproject.toml | tr -d '[]",' | sed 's/>=/==/g')
	PYTHONPATH=$(abspath $(VENV)/lowest) $(BIN)/python -m pytest --numprocesses 2 $(ARGS) \
		tests/netlist tests/tables/test_tables.py tests/cli/test_verify.py tests/cli/test_failures.py tests/reports \
		tests/verification/test_cases.py tests/compare/test_command.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

gate: install
	$(BIN)/rpbcheck diff $(ARGS) --git $(REF) circuits

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

install: $(VENV)/.installed

clean:
	rm -rf .venv build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
	rm -f rpbcheck/engine/kernel/_compiled.*

$(VENV)/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "rpbcheck needs Python 3.11 or later. Name one: make PYTHON=python3.12" >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: pyproject.toml $(KERNEL) | $(VENV)/.made
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q rpbcheck
	@touch $@

$(VENV)/.dev: pyproject.toml $(KERNEL) | $(VENV)/.made
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@$(BIN)/python -m compileall -q rpbcheck
	@touch $@ $(VENV)/.installed
