PYTHON ?= python3
ARCH ?= arm64
BIN := .venv/bin
DEV := $(PYTHON) dev.py

.PHONY: demo test test-system deb lint

demo test:
	$(DEV) $@ $(ARGS)

test-system:
	$(DEV) test tests/system --numprocesses 2 --dist loadgroup $(ARGS)

deb:
	$(DEV) setup
	$(BIN)/uv pip install --quiet --python .venv --constraint constraints.txt setuptools
	$(BIN)/python -m deb --arch $(ARCH)

lint: build/typed/lumend
	$(DEV) setup dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	for platform in linux win32 darwin; do \
		$(BIN)/mypy --platform $$platform --cache-dir .mypy_cache/$$platform || exit; \
	done
	$(BIN)/lint-imports
	node_modules/.bin/eslint daemon tests/system

# mypy takes a package's name from its folder, and this checkout is the package `lumend`.
build/typed/lumend:
	mkdir -p $(@D)
	ln -s ../.. $@
