PYTHON ?= python3
RULEBOOK ?= topaz
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt $(PIP_OPTIONS)
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal
# These tests are long and often wait, so there is one worker more than cores, and each takes one test at a time.
LONG := --numprocesses $(shell n=$$(getconf _NPROCESSORS_ONLN); echo $$((n < 4 ? n + 1 : 4))) --dist load --maxschedchunk 1

# The tests start the product dozens of times.
unexport PYTHONDONTWRITEBYTECODE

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
	$(BIN)/pytest -m "browser or pages or processes" $(LONG)

test-browser: setup
	$(BIN)/pytest -m browser $(LONG)

test-pages: setup
	$(BIN)/pytest -m pages $(LONG)

test-races: setup
	$(BIN)/pytest -m races

test-processes: setup
	$(BIN)/pytest -m processes $(LONG)

test-contract: setup
	$(BIN)/pytest -m contract

survey: setup
	$(BIN)/pytest -m survey

drills: setup
	env -u DATABASE_URL -u REDIS_URL $(BIN)/pytest -m drills

# All that CI leaves out, but for the benchmarks. One failure does not hide the next.
before-release:
	$(MAKE) --keep-going --jobs=1 test-contract survey drills

# SIZE=tenth or SIZE=real leaves out the other size, and the benchmarks that have none.
bench: setup
	$(BIN)/pytest -m $(if $(SIZE),at_size,benchmark) --quiet

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one with PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | .venv/bin/pip
	$(PIP) --editable .
	touch $@

.venv/tools: pyproject.toml constraints.txt | .venv/bin/pip
	$(PIP) --editable '.[dev]'
	touch .venv/product $@
