PYTHON ?= python3
RULEBOOK ?= topaz
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test setup lint test-browser test-pages test-races test-processes test-contract survey drills bench

demo: .venv/product
	exec $(BIN)/exchange-portal run --demo --rulebook "$(RULEBOOK)" --port $(PORT)

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

setup: .venv/tools

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test-browser: setup
	$(BIN)/pytest -m browser

test-pages: setup
	$(BIN)/pytest -m pages --numprocesses auto --maxprocesses 4 --dist worksteal

test-races: setup
	$(BIN)/pytest -m races

test-processes: setup
	$(BIN)/pytest -m processes

test-contract: setup
	$(BIN)/pytest -m contract

survey: setup
	$(BIN)/pytest -m survey

drills: setup
	env -u DATABASE_URL -u REDIS_URL $(BIN)/pytest -m drills

bench: setup
	$(BIN)/pytest -m benchmark --quiet

.venv/product: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one with PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/tools: .venv/product
	$(PIP) --editable '.[dev]'
	touch $@
