# Each target does its own set-up, in .venv. It needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The pins are the versions tested. Not all have wheels for Python 3.14 and later, where pip chooses afresh.
PINS = $(shell $(PYTHON) -c 'import sys; print("-c constraints.txt" * (sys.version_info < (3, 14)))')
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: serve test lint train measured openapi constraints clean

serve: $(VENV)/.service
	$(BIN)/modalid serve $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m compileall -q service  # or each service that a test starts may compile it again
	$(BIN)/python -m pytest --numprocesses=auto --dist=loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Rebuilds service/modalid/engine/judge/model.json from seeds. Run it whenever a feature or the simulator changes.
train: $(VENV)/.dev
	$(BIN)/python -m training $(ARGS)

# The public measurements are not in this repository. Without them, this does nothing.
measured: $(VENV)/.dev
	$(BIN)/python -m benchmarks.measured $(ARGS)

openapi: $(VENV)/.service
	$(BIN)/python -c 'from modalid.api.app import openapi_json; print(openapi_json())' > openapi/openapi.json

# Pins the newest versions that pyproject.toml allows. Run it with Python 3.11, the oldest supported.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

clean:
	rm -rf $(VENV) build dist

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.service: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) $(PINS) --editable .
	@touch $@

$(VENV)/.dev: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) $(PINS) --editable '.[dev]'
	@touch $@ $(VENV)/.service
