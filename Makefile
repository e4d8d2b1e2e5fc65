PYTHON ?= python3
ARCH ?= arm64
BIN := .venv/bin
# The network is asked only for what neither .venv nor uv's cache has.
INSTALL = $(BIN)/uv pip install --quiet --python .venv --constraint constraints.txt
install = $(INSTALL) --offline $(1) 2>/dev/null || $(INSTALL) $(1)
# The tests start lumend hundreds of times. Without stored bytecode, each start compiles it anew.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest

.PHONY: demo test test-system deb lint env dev

demo: env
	$(BIN)/lumend demo $(ARGS)

test: dev $(if $(shell command -v npm),node_modules)
	$(PYTEST) --numprocesses auto --dist worksteal $(ARGS)

test-system: dev node_modules
	$(PYTEST) tests/system --numprocesses 2 --dist loadgroup $(ARGS)

deb: env
	@$(call install,setuptools)
	$(BIN)/python -m deb --arch $(ARCH)

lint: dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint daemon/panel/static tests/system

env: $(BIN)/uv
	@$(call install,--editable .)

dev: $(BIN)/uv
	@$(call install,--editable '.[dev]')

node_modules: package.json
	npm install --silent --no-package-lock --ignore-scripts
	@touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt uv
