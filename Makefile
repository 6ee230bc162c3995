PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint references picture benchmark

demo: $(VENV)/.has-product
	$(BIN)/recapjags fit hares

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n 2 --dist worksteal $(TESTS)

test-slow: $(VENV)/.has-test
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow $(TESTS)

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
