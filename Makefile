CORES ?= all
BIN := .venv/bin

# Each of these files marks a part of .venv as installed: psep itself, and the development tools.
READY := .venv/ready
TOOLS := .venv/tools-ready

# The lock has a wheel of every package for these, but for none on an Intel Mac.
SERVED := import platform, sys; sys.exit(not (3, 11) <= sys.version_info < (3, 16) or (sys.platform, platform.machine()) == ("darwin", "x86_64"))
PYTHON ?= $(shell for each in python3 python3.15 python3.14 python3.13 python3.12 python3.11; do $$each -c '$(SERVED)' 2>/dev/null && echo $$each && break; done)

# .venv holds its own path, so it is made again when the folder moves or the lock changes.
STAMP := $(shell (pwd -P; cat requirements.txt pyproject.toml) | cksum)
ifneq ($(shell cat $(READY) 2>/dev/null),$(STAMP))
.PHONY: $(READY)
endif

# uv installs libraries without compiling them to bytecode, which would take longer than the figures.
# Python compiles the few modules that are used, and must be allowed to keep them for the next job.
unexport PYTHONDONTWRITEBYTECODE

# uv takes every version and checksum from the lock. It does not read pip's settings, such as a
# site's mirror, so pip takes over where uv fails.
UV_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
PIP_INSTALL := $(BIN)/pip install --quiet
PIP_INSTALL_LOCKED := $(PIP_INSTALL) --require-hashes --no-build-isolation --requirement

# Installs one package with pip, from its lines in the lock.
pip_install_one = sed -n '/^$(1)==/,/[^\\]$$/p' requirements.txt >.venv/$(1).txt && \
	$(2) $(PIP_INSTALL_LOCKED) .venv/$(1).txt

# What pyproject.toml sets for uv, to build immutables without a C compiler. pip must not keep the
# result for the user's other projects.
WITHOUT_COMPILER := CC=true LDSHARED=true PIP_NO_CACHE_DIR=1

NO_PYTHON := \
	"psep's lock needs Python 3.11 to 3.15, on Linux, WSL or a Mac with Apple silicon." \
	"Install one, or name it: make PYTHON=/path/to/python3"
NO_VENV := \
	"Python could not build .venv. On Debian and Ubuntu, it needs the package python3-venv." \
	"Without root, install Miniforge or micromamba in your home folder, and take a Python from it:" \
	"    conda create --yes --prefix ~/psep-python --channel conda-forge python=3.13" \
	"    make PYTHON=~/psep-python/bin/python"
fail_with = { printf '%s\n' $(1) >&2; exit 1; }

# One process takes all the tests of an `xdist_group`, so that they share its fixtures. The two
# processes fill two cores, and further threads of NumPy's linear algebra would only hinder them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

.PHONY: figures check test test-quick test-thorough lint test-install test-slurm benchmark reference docs lock pins

figures: $(READY)  ## every figure, table and check
	$(BIN)/snakemake --cores $(CORES)

check: $(READY)  ## the same, and fail unless it was all reproduced
	$(BIN)/snakemake check --cores $(CORES)

test: $(TOOLS)  ## needs no root, no Slurm and no network
	$(PYTEST)

test-quick: $(TOOLS)  ## the tests that take no more than a second or two each
	$(PYTEST) -m "not slow and not thorough and not slurm and not install"

test-thorough: $(TOOLS)  ## the longest tests, such as building the folder of each release
	$(PYTEST) -m thorough

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

test-install: $(TOOLS)  ## the wheel, a git install, and each step in its own environment, also by conda
	$(PYTEST) -m install -rs

test-slurm: $(TOOLS)  ## needs root, and the Debian packages in .ci/run
	$(BIN)/pytest -m slurm --numprocesses 4  # the tests mostly wait, so more of them than cores

benchmark: $(TOOLS)
	$(PIP_INSTALL) --no-build-isolation --editable ".[benchmark]"
	$(BIN)/python benchmarks/race.py
	$(BIN)/python benchmarks/costs.py
	$(BIN)/python benchmarks/workflow.py
	$(BIN)/python benchmarks/waiting.py
	$(BIN)/python benchmarks/against_release.py --commit 74c5fe2
	$(BIN)/python benchmarks/fit_speed.py
	$(BIN)/python benchmarks/fit_walkers.py

reference: figures  ## take the present results as the stored ones
	cp data/*.csv data/*.md data/*claims.json data/reference/
	rm data/reference/reproduction.md
	cp figures/*.png figures/reference/
	$(BIN)/psep run --pulse examples/profile.csv --phi 0.4 --speed 12 --reversal-rate 0.1 \
		--t-end 100 --plot figures/reference/pulse.png >/dev/null

docs: $(READY)  ## writes docs/reference.md from the docstrings and the command's help
	$(BIN)/python docs/write_reference.py

lock: $(READY)  ## keeps the present versions; UPGRADE="-P numpy" raises one
	$(BIN)/uv pip compile --quiet pyproject.toml --extra slurm --group dev --universal \
		--python-version 3.11 --generate-hashes --no-header --no-annotate $(UPGRADE) \
		--output-file requirements.txt

pins: $(READY)  ## locks each conda environment in envs/; needs micromamba
	$(BIN)/python -m psep.workflow.pins envs/*.yaml

$(READY):
	@grep -sqF " $$(pwd -P)/.venv" .venv/pyvenv.cfg && $(BIN)/python -m pip --version >/dev/null || { \
		$(or $(PYTHON),false) -c '$(SERVED)' 2>/dev/null || $(call fail_with,$(NO_PYTHON)); \
		echo "Building .venv with $(PYTHON)"; \
		$(or $(PYTHON),false) -m venv --clear .venv || $(call fail_with,$(NO_VENV)); }
	@echo "Installing the locked packages"
	@$(call pip_install_one,uv)
	@$(UV_INSTALL) --constraints requirements.txt --build-constraints requirements.txt \
		--require-build-hashes --editable ".[slurm]" || { \
		echo "Installing them with pip instead" && \
		$(call pip_install_one,setuptools) && \
		$(call pip_install_one,immutables,$(WITHOUT_COMPILER)) && \
		$(PIP_INSTALL_LOCKED) requirements.txt && \
		$(PIP_INSTALL) --no-deps --no-build-isolation --editable .; }
	@echo '$(STAMP)' >$@

$(TOOLS): $(READY)
	$(UV_INSTALL) --require-hashes --requirements requirements.txt || \
		$(PIP_INSTALL_LOCKED) requirements.txt
	@touch $@
