PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench pins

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

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Spillover needs Python 3.11 or later; name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.%: %.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --requirement $<
	touch $@
