# Each target sets up what it needs, in .venv. Pass flags as in: make run ARGS="--port 8080"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint benchmark screenshots

run: .venv/has-run
	$(BIN)/otocdash serve $(ARGS)

test: .venv/has-tools
	$(BIN)/pytest $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/has-tools
	$(BIN)/python -m benchmarks.$(or $(ARGS),engine)

screenshots: .venv/has-tools
	$(BIN)/python -m docs.screenshots

.venv/has-run: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

.venv/has-dev: .venv/has-run requirements-cluster.txt requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements.txt -r requirements-dev.txt
	touch $@

.venv/has-tools: .venv/has-dev tests/install_tools.sh
	sh tests/install_tools.sh
	touch $@
