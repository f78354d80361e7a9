PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The tests start many processes, and each would compile its imports afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint wheel-check

demo: $(READY)
	$(BIN)/swarm demo $(ARGS)

# The tests run in parallel, and a linear algebra library's threads would only fight them for cores.
test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(ARGS)

test-all: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -m '' $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

wheel-check: $(READY)
	$(BIN)/python -m tools.install_check $(ARGS)

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "swarm needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --editable '.[dev]'
	touch $@
