PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
LOWEST_TESTS ?= tests/test_packaging.py tests/result/test_storage.py

.PHONY: demo test test-slow test-lowest lint references picture benchmark

demo: $(VENV)/.has-product
	$(BIN)/recapjags fit hares

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n 2 --dist worksteal $(TESTS)

test-slow: $(VENV)/.has-test
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow $(TESTS)

# The oldest release that pyproject.toml allows of each dependency, under the newest of theirs.
test-lowest: $(VENV)/.has-lowest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: --editable ".[dask]"
	$(BIN)/uv pip install --quiet --python $(LOWEST) pytest
	$(LOWEST)/bin/pytest -q $(LOWEST_TESTS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

references: $(VENV)/.has-test
	$(BIN)/python -m recapjags.verification.references
	$(BIN)/jupytext --update --to notebook docs/lesson.md

picture: $(VENV)/.has-product
	$(BIN)/recapjags compare docs/comparison.toml --run --plot docs/comparison.png

benchmark: $(VENV)/.has-product
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/.has-product
