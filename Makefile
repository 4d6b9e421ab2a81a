PYTHON ?= python3
BIN = .venv/bin

.PHONY: app demo quick test oldest lint benchmark

demo: .venv/installed
	mkdir -p out
	$(BIN)/zfit fit data/regional_gas.csv -o out/model.json --report out/report.html

app: .venv/installed-app
	$(BIN)/zfit app

quick: .venv/installed-test
	$(BIN)/pytest -n auto --quick

test: .venv/installed-test
	$(BIN)/pytest -n auto

oldest: .venv/installed-ci
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python out/oldest
	$(BIN)/uv pip compile --quiet --python $(BIN)/python --extra app --resolution lowest-direct \
		--no-deps pyproject.toml > out/oldest/bounds.txt
	$(BIN)/uv pip install --quiet --python out/oldest --constraints out/oldest/bounds.txt \
		--editable '.[test]'
	out/oldest/bin/pytest -n auto --quick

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
