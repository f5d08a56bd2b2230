# Each target sets up what it needs, in .venv. Pass flags as in: make run ARGS="--port 8080"
PYTHON ?= python3
BIN := .venv/bin
WITH_NODE := PATH="$(CURDIR)/$(BIN):$$PATH"
BIOME := @biomejs/biome@2.6.9
# pip compiles no bytecode for an editable install, and each start would pay for that.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test lint lowest benchmark screenshots

run: .venv/has-run
	$(BIN)/otocdash serve $(ARGS)

quick: lint
	$(BIN)/pytest -n 2 -m "not outside" $(ARGS)

test: .venv/has-tools
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/has-biome
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(WITH_NODE) .venv/biome/node_modules/.bin/biome ci --colors=off --error-on-warnings --no-errors-on-unmatched

# The main job on the lowest versions that pyproject.toml allows, in an environment of its own.
lowest:
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest/bin/python --resolution lowest-direct --upgrade -r pyproject.toml
	NUMBA_CACHE_DIR=.venv-lowest/kernels .venv-lowest/bin/python -m tests.main_job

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

.venv/has-biome: .venv/has-dev Makefile
	$(WITH_NODE) npm install --silent --no-save --no-audit --no-fund --prefix .venv/biome $(BIOME)
	touch $@

.venv/has-tools: .venv/has-dev tests/install_tools.sh
	sh tests/install_tools.sh
	touch $@
