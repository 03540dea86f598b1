PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint bench check-install check-lowest screenshot first-map reference

run: .venv/run.stamp
	$(BIN)/geopaq $(or $(ARGS),sample_data/PAQ.DAT)

test: .venv/dev.stamp
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev.stamp
	-$(BIN)/python -m pip install -q pykrige gpboost
	$(BIN)/python -m benchmarks $(ARGS)

check-install: .venv/dev.stamp
	$(BIN)/python .ci/check_install.py

check-lowest: .venv/dev.stamp
	$(BIN)/python .ci/check_install.py --lowest

screenshot: .venv/dev.stamp
	$(BIN)/python -m docs.screenshot

first-map: .venv/dev.stamp
	$(BIN)/python -m docs.first_map

reference: .venv/dev.stamp
	$(BIN)/python -m docs.reference

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q -e ".[gis,figures]"
	@touch $@

.venv/dev.stamp: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ .venv/run.stamp
