PYTHON ?= python3
BIN := .venv/bin
# Tests and benchmarks start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs bench

demo: .venv/.run
	$(BIN)/vitok demo

test: .venv/.develop
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

lint: .venv/.develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The pictures need Chromium.
docs: .venv/.develop
	$(BIN)/python scripts/scenario_reference.py > docs/scenario.md
	$(BIN)/python scripts/scenario_types.py
	$(BIN)/python scripts/api_reference.py > docs/api.md
	$(BIN)/python scripts/record_manual.py

# The peers are large, so they get an environment of their own. `make bench JOBS="lageos month"` runs only those.
bench: .venv-bench/.ready
	.venv-bench/bin/python -m benchmarks $(JOBS)

.venv-bench/.ready: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable . --requirement benchmarks/requirements.txt
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Python compiles what it imports, and most of these packages' files are never imported.
.venv/.develop: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[test,lint]'
	touch $@
