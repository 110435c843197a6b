# Every target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint test-install test-databases test-prover bench

demo: $(VENV)/.base
	$(BIN)/reasoner answer examples/clinic --data examples/clinic/tables
	$(BIN)/reasoner entail examples/clinic --data examples/clinic/tables --select doctors --row cho --explain

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test-install: $(VENV)/.dev
	bash .ci/try-install $(BIN)/python

# Needs PostgreSQL's server programs and Java 17 or later.
test-databases: $(VENV)/.dev $(VENV)/.spark
	$(BIN)/pytest -q -m "" tests/sql/test_databases.py tests/sql/chase
	$(BIN)/pytest -q -m databases --ignore tests/sql/test_databases.py --ignore tests/sql/chase

# Needs the E prover.
test-prover: $(VENV)/.dev
	$(BIN)/pytest -q -m prover

bench: $(VENV)/.bench
	@test -d "$(DATA)" || { echo "usage: make bench DATA=FOLDER (see docs/benchmarks.md)"; exit 2; }
	$(BIN)/python -m compileall -q reasoner
	$(BIN)/python benchmarks/answering.py "$(DATA)"
	$(BIN)/python benchmarks/rules.py "$(DATA)"
	$(BIN)/python benchmarks/classifying.py "$(DATA)"
	$(BIN)/python benchmarks/rewriting.py "$(DATA)"
	$(BIN)/python benchmarks/deciding.py "$(DATA)"
	$(BIN)/python benchmarks/language.py
	$(BIN)/python benchmarks/polynomial.py
	$(BIN)/python benchmarks/databases.py

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@
