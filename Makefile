# The system's Python if it will do: it is an optimised build, and those of pyenv and the like are usually not.
WILL_DO = import ensurepip, sys; assert sys.version_info >= (3, 11)
PYTHON ?= $(shell /usr/bin/python3 -c '$(WILL_DO)' 2>/dev/null && echo /usr/bin/python3 || echo python3)
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt --editable

# Three processes keep two cores busy, as many tests wait for a server.
PYTEST = $(BIN)/pytest -n 3 --dist loadgroup

# Only the modules that are used get compiled, and they are kept for the many processes that follow.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long quick lint bench set-up-tests kernels

run: $(VENV)/.run
	@exec $(BIN)/poolwise serve $(ARGS)

test: set-up-tests
	$(PYTEST) -m "not long" $(ARGS)

test-long: set-up-tests
	@$(MAKE) --no-print-directory --jobs 2 $(VENV)/.robots $(VENV)/.lowest
	$(PYTEST) -m long $(ARGS)

quick: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow and not long" -o testpaths=tests/unit $(ARGS)

lint: $(VENV)/.lint $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench $(VENV)/.test
	$(BIN)/python -m benchmarks.$(or $(NAME),$(error Name a file in benchmarks/, as in: make bench NAME=plans)) $(ARGS)

set-up-tests: $(VENV)/.run
	@$(MAKE) --no-print-directory --jobs 2 kernels $(VENV)/.test

# Compile them once, or each process that tests start would.
kernels: $(VENV)/.run
	$(BIN)/python -c 'from poolwise.warm_up import warm_up; warm_up(["dorfman", "three-stage", "overlapping"])'
	$(BIN)/python -c 'from poolwise.warm_up import warm_up_replays, warm_up_terms; warm_up_replays(); warm_up_terms()'

$(VENV)/.run: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Poolwise needs Python 3.11 or later; set PYTHON.")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.run
	$(INSTALL) '.[$*]'
	@touch $@

# Opentrons' simulator needs older packages than Poolwise does, so it has an environment of its own.
$(VENV)/.robots: tests/robots/requirements.txt | $(VENV)/.run
	$(PYTHON) -m venv --clear $(VENV)/robots
	$(VENV)/robots/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --no-deps --requirement $<
	@touch $@

# Each package that Poolwise names, at the lowest version that it allows.
$(VENV)/.lowest: tests/lowest/requirements.txt pyproject.toml | $(VENV)/.run
	$(PYTHON) -m venv --clear $(VENV)/lowest
	$(VENV)/lowest/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --requirement $< --editable .
	NUMBA_CACHE_DIR=$(VENV)/lowest/kernels $(VENV)/lowest/bin/python -c 'from poolwise.warm_up import warm_up; warm_up()'
	@touch $@
