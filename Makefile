PYTHON ?= python3
BIN = .venv/bin

.PHONY: app demo quick test lint benchmark

demo: .venv/installed
	mkdir -p out
	$(BIN)/zfit fit data/regional_gas.csv -o out/model.json --report out/report.html

app: .venv/installed-app
	$(BIN)/zfit app

quick: .venv/installed-test
	$(BIN)/pytest -n auto --quick

test: .venv/installed-test
	$(BIN)/pytest -n auto

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-benchmark
	$(BIN)/python benchmarks/speed.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
