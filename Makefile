# Each target sets up its own environment in $(VENV), with the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo docs test lint test-bounds test-oldest

demo: $(VENV)/.installed
	@echo "The demo trains PPO for 1 million steps, half its default. ASA runs at the paper's full budget."
	$(BIN)/launchplan compare paper-10y --agents ppo:steps=1000000,asa,naive --workers 2 --out out/demo

# The manual, in site/. A broken link or anchor, or a docstring that disagrees with its signature, fails the build.
SITE ?= site
docs: $(VENV)/.docs-installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --site-dir $(SITE)

test: $(VENV)/.installed
	$(BIN)/pytest -n 2 --dist worksteal $(TESTS)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-bounds: $(VENV)/.installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 --dist worksteal $(TESTS)

# The same tests, with each lower bound in pyproject.toml as an exact version.
test-oldest:
	mkdir -p build
	{ grep ^torch== constraints.txt; sed -n '/^dependencies/,/^dev/p' pyproject.toml \
		| sed 's/\[[a-z0-9,]*\]>=/>=/' | grep -oE '[A-Za-z0-9-]+>=[0-9.]+' | sed 's/>=/==/'; } > build/oldest.txt
	$(MAKE) test VENV=build/oldest CONSTRAINTS=build/oldest.txt

CONSTRAINTS ?= constraints.txt
$(VENV)/.installed: pyproject.toml $(CONSTRAINTS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet $(PIP_FLAGS) --constraint $(CONSTRAINTS) --editable ".[rl,cluster,clients,dev]"
	touch $@

# Only the docs extra's own packages, so that this can run beside the tests without reinstalling the project.
$(VENV)/.docs-installed: $(VENV)/.installed
	$(BIN)/pip install --quiet $(PIP_FLAGS) --constraint $(CONSTRAINTS) $$($(BIN)/python -c \
		'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["docs"])')
	touch $@
