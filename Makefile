PYTHON ?= python3
BIN := .venv/bin

# The Pythons that the pinned requirements have wheels for.
PYTHONS := 3.11 3.12 3.13 3.14 3.15

.PHONY: run test lint bench pins wheels lowest

run: .venv/.requirements
	$(BIN)/python cli.py $(ARGS)

test: .venv/.requirements-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/.requirements-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: .venv/.requirements-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Rewrites the pinned files from the ranges in pyproject.toml. Needs uv.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --fork-strategy fewest --no-header --no-annotate
pins:
	$(PIN) --extra celery --output-file requirements.txt
	$(PIN) --extra celery --extra dev --constraints requirements.txt --output-file requirements-dev.txt

# Checks, without installing, that the pins have wheels for each Python on Linux, macOS and Windows. Needs uv.
wheels:
	@for python in $(PYTHONS); do for platform in x86_64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc; do \
		echo $$python $$platform; \
		MACOSX_DEPLOYMENT_TARGET=14.0 uv pip compile requirements.txt --quiet --no-config --only-binary :all: \
			--python-version $$python --python-platform $$platform >/dev/null || exit 1; \
	done; done

# Runs the tests on the lowest versions that pyproject.toml allows, in an environment of its own. Needs uv.
LOWEST ?= build/lowest
lowest:
	uv venv --quiet --clear --seed --python $(firstword $(PYTHONS)) $(LOWEST)
	uv pip compile pyproject.toml --quiet --python $(LOWEST) --extra celery --resolution lowest-direct \
		--only-binary :all: --no-header --no-annotate --output-file $(LOWEST)/lowest.txt
	uv pip install --quiet --python $(LOWEST) --requirements pyproject.toml --all-extras --constraints $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pytest $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if "%d.%d" % sys.version_info[:2] in "$(PYTHONS)".split() else "Spillover needs Python $(firstword $(PYTHONS)) to $(lastword $(PYTHONS)); name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.%: %.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement $<
	touch $@
