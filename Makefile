PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# An interpreter that is asked for by name replaces the one that .venv was made with.
WHICH := -c 'import sys; print(sys.base_prefix, sys.version)'
ifneq ($(origin PYTHON),file)
ifneq ($(shell $(PYTHON) $(WHICH)),$(shell $(BIN)/python $(WHICH) 2>/dev/null))
REPLACE := --clear
.PHONY: $(READY)
endif
endif

.PHONY: install demo lint test check-install

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(if $(REPLACE),,test -x $(BIN)/pip ||) $(PYTHON) -m venv $(REPLACE) .venv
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
