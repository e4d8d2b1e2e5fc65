# The system's Python if it will do: the package runs on it, and a plain source build is slower.
FIT := import ensurepip, os, sys, sysconfig; assert sys.version_info >= (3, 11); \
	os.stat(sysconfig.get_path("include") + "/Python.h")
PYTHON ?= $(shell /usr/bin/python3 -c '$(FIT)' 2>/dev/null && echo /usr/bin/python3 || echo python3)
ARCH ?= arm64
BIN := .venv/bin
# uv notices a new or changed file, but not one that is gone, nor that its tree of links is.
RELINK = $(if $(shell find -L build/__editable__.* -type l 2>&1),--reinstall-package lumend)
# The network is asked only for what neither .venv nor uv's cache has.
INSTALL = $(BIN)/uv pip install --quiet --python .venv --constraint constraints.txt $(RELINK)
# uv builds a folder anew, and so drops its bytecode, each time that it is named as an argument.
install = echo '$(1)' | $(INSTALL) --offline -r - 2>/dev/null || echo '$(1)' | $(INSTALL) -r -
# Without stored bytecode, each start of lumend compiles it anew. NumPy's spare threads only spin.
# Hypothesis's plug-ins would import Trio, which no test uses.
FOR_TESTS := env -u PYTHONDONTWRITEBYTECODE OPENBLAS_NUM_THREADS=1 HYPOTHESIS_NO_PLUGINS=1
PYTEST := $(FOR_TESTS) $(BIN)/pytest

.PHONY: demo test test-system deb lint env dev

demo: env
	$(BIN)/lumend demo $(ARGS)

# The panel and Bluetooth run at the lowest priority, so busy tests at a higher one would starve them.
test: dev .venv/compiled $(if $(shell command -v npm),node_modules)
	nice -n 19 $(PYTEST) --numprocesses auto --dist loadfile --no-loadscope-reorder $(ARGS)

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
	@$(call install,--editable .[dev])

# Or in a first run each worker would compile the same modules, all at once.
.venv/compiled: | dev
	@$(FOR_TESTS) $(BIN)/python -c 'import colour, aiohttp.web' 2>/dev/null & \
		$(PYTEST) --collect-only >/dev/null; wait
	@touch $@

node_modules: package.json
	npm install --silent --no-package-lock --ignore-scripts
	@touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt uv
