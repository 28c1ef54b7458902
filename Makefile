PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test slow toolkits lint benchmark

run: .venv/installed
	@$(BIN)/osp run

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

slow: .venv/installed-dev
	$(BIN)/python -m pytest -m slow

toolkits: .venv/installed-dev .venv-toolkits/installed
	OSP_TOOLKITS_PYTHON=$(CURDIR)/.venv-toolkits/bin/python $(BIN)/python -m pytest -m slow tests/toolkits

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed
	$(BIN)/python scripts/benchmark.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv-toolkits/installed: tests/toolkits/requirements.txt
	$(PYTHON) -m venv .venv-toolkits
	.venv-toolkits/bin/python -m pip install --quiet -r $<
	@touch $@

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test,lint]"
	@touch $@ .venv/installed
