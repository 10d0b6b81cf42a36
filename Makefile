PYTHON ?= python3
RULEBOOK ?= topaz
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo dev test setup hooks lint test-whole test-browser test-pages test-races test-processes test-contract
.PHONY: survey drills before-release bench

demo: .venv/product
	exec $(BIN)/exchange-portal run --demo --rulebook "$(RULEBOOK)" --port $(PORT)

dev: .venv/product
	exec $(BIN)/exchange-portal run --demo --reload --rulebook "$(RULEBOOK)" --port $(PORT)

test: setup
	$(BIN)/pytest $(PARALLEL)

setup: .venv/tools

hooks: setup
	$(BIN)/pre-commit install

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test-whole: setup
	$(BIN)/pytest -m "browser or pages or processes" $(PARALLEL)

test-browser: setup
	$(BIN)/pytest -m browser $(PARALLEL)

test-pages: setup
	$(BIN)/pytest -m pages $(PARALLEL)

test-races: setup
	$(BIN)/pytest -m races

test-processes: setup
	$(BIN)/pytest -m processes $(PARALLEL)

test-contract: setup
	$(BIN)/pytest -m contract

survey: setup
	$(BIN)/pytest -m survey

drills: setup
	env -u DATABASE_URL -u REDIS_URL $(BIN)/pytest -m drills

# All that CI leaves out, but for the benchmarks. One failure does not hide the next.
before-release:
	$(MAKE) --keep-going --jobs=1 test-contract survey drills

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
