PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
PYTEST_ARGS ?= -n 2 --dist loadgroup
FOLDERS := cli examples flows reliability tasks templates
ENSURE := sh scripts/ensure-system.sh $(BIN)/python
# pip compiles no editable install, and where Python may not write bytecode every process would do it again.
COMPILE := $(BIN)/python -m compileall -q package $(FOLDERS)
# The timed benchmarks come first, since they alone need an idle machine.
TIMED := $(wildcard benchmarks/*_speed.py) $(patsubst %,benchmarks/%.py,review_scale stays_scale start_up years_of_loads)
STUDIES := $(filter-out $(TIMED) $(patsubst %,benchmarks/%.py,fleets released replays),$(wildcard benchmarks/*.py))

export DO_NOT_TRACK := 1
export PREFECT_SERVER_ANALYTICS_ENABLED := false

.PHONY: demo test test-quick reference test-lowest lint typecheck benchmarks

demo: $(VENV)/.product
	@$(ENSURE) pango
	$(BIN)/fleetrel demo

test: $(VENV)/.dev
	@$(ENSURE) pango postgresql chromium
	$(BIN)/pytest -n 2 --dist loadgroup

# For the work loop. tests/slow.txt lists what it leaves out.
test-quick: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist loadgroup -m 'not slow'

reference: $(VENV)/.product
	$(BIN)/python scripts/reference.py

# Checks the lower bounds in pyproject.toml. It installs everything again, so CI leaves it out.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet -c $(LOWEST)/constraints.txt -e '.[dask,dev]'
	$(LOWEST)/bin/pytest $(PYTEST_ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow an editable install that maps folders, so it gets the installed layout as links.
typecheck: $(VENV)/.dev
	@mkdir -p build/typing/fleetrel
	@for path in $(FOLDERS) package/*.py package/*.pyi; do ln -sfn ../../../$$path build/typing/fleetrel/$${path##*/}; done
	MYPYPATH=build/typing $(BIN)/mypy -p fleetrel

benchmarks: $(VENV)/.dev
	@$(ENSURE) pango postgresql
	@for script in $(TIMED) $(STUDIES); do \
		echo; echo "== $$script"; $(BIN)/python $$script || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fleetrel needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@$(COMPILE)
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dask,dev]'
	@$(COMPILE)
	@touch $@
