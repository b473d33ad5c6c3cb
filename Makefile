PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
LOWEST_TESTS := tests/core tests/models tests/regression tests/release tests/report tests/results \
	tests/stocks/readers/test_formats.py tests/study \
	tests/cli/test_command_line.py tests/workflow/test_open_files.py tests/workflow/test_reruns.py

.PHONY: run test test-slow test-lowest test-releases lint benchmarks

run: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-slow: .venv/installed-test
	$(BIN)/pytest -m slow --numprocesses 2 --dist worksteal

# The command line, Snakemake, kernels, readers, analyses and the report, on the oldest libraries.
test-lowest: .venv/lowest/installed
	.venv/lowest/bin/pytest --numprocesses 2 --dist worksteal $(LOWEST_TESTS)

test-releases: .venv/installed
	$(BIN)/python .ci/check_release.py

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmarks: .venv/installed
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(PIP) -r envs/requirements.txt
	$(PIP) --no-deps --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-%: .venv/installed envs/requirements-%.txt
	$(PIP) -r envs/requirements-$*.txt
	touch $@

# What those libraries need in turn is left free, as it is for a user.
.venv/lowest/installed: pyproject.toml .ci/lowest_versions.py envs/requirements-test.txt
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python .ci/lowest_versions.py > $(@D)/requirements.txt
	grep -E '^(hypothesis|playwright|pytest)' envs/requirements-test.txt >> $(@D)/requirements.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check \
		-r $(@D)/requirements.txt --editable .
	touch $@
