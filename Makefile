PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo lint test check-install

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/koma demo -w koma-demo

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

test: lint
	$(BIN)/python tests/fetch_schema.py
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

# Installs a wheel, and this repository by its git URL, into clean environments.
check-install: $(READY)
	$(BIN)/python -m benchmarks.install
