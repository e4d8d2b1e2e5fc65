PYTHON ?= python3
ARCH ?= arm64
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python .venv --constraint constraints.txt
# The tests start lumend hundreds of times, so it needs its bytecode. NumPy's spare threads only spin.
PYTEST := env -u PYTHONDONTWRITEBYTECODE OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

.PHONY: demo test test-system deb lint

demo: .venv/lumend
	$(BIN)/lumend demo $(ARGS)

test: .venv/dev $(if $(shell command -v npm),node_modules)
	$(PYTEST) --numprocesses auto --dist worksteal $(ARGS)

test-system: .venv/dev node_modules
	$(PYTEST) tests/system --numprocesses 2 --dist loadgroup $(ARGS)

deb: .venv/lumend
	$(INSTALL) setuptools
	$(BIN)/python -m deb --arch $(ARCH)

lint: .venv/dev node_modules build/typed/lumend
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint daemon tests/system

.venv/lumend: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable '.[dev]'
	@touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt uv

node_modules: package.json
	npm install --silent --no-package-lock --ignore-scripts
	@touch $@

# mypy takes a package's name from its folder, and this checkout is the package `lumend`.
build/typed/lumend:
	mkdir -p $(@D)
	ln -s ../.. $@
