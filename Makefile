# Every target installs what it needs into .venv, and again when pyproject.toml changes.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench
.PRECIOUS: $(VENV)/.with-%

run: $(VENV)/.installed
	$(BIN)/cmsa align data/chin_set0.fasta --residues HKH -f starred

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -n auto --dist loadgroup $(PYTEST_FLAGS)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.with-bench
	@test -n "$(DATA)" || { echo "usage: make bench DATA=folder (see docs/benchmarks.md)"; exit 2; }
	$(BIN)/python -m benchmarks "$(DATA)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@$(BIN)/python -m compileall -q cmsa
	@touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@$(BIN)/python -m compileall -q cmsa
	@touch $@
