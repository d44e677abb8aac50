PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/ready

.PHONY: figures test lint test-install test-slurm benchmark reference lock

figures: $(READY)  ## every figure, table and check
	$(BIN)/snakemake --cores $(CORES)

test: $(READY)  ## needs no root, no Slurm and no network
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

test-install: $(READY)  ## the wheel, a git install, and each step in its own environment
	$(BIN)/pytest -m install

test-slurm: $(READY)  ## needs root, and Debian's slurm-wlm, munge and iproute2
	$(BIN)/pytest -m slurm

benchmark: $(READY)
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[benchmark]"
	$(BIN)/python benchmarks/race.py
	$(BIN)/python benchmarks/costs.py
	$(BIN)/python benchmarks/workflow.py

reference: figures  ## take the present results as the stored ones
	cp data/msd.csv data/velocity.csv data/claims.md data/reference/
	cp figures/*.png figures/reference/

lock: $(READY)  ## keeps the present versions; UPGRADE="-P numpy" raises one
	$(BIN)/uv pip compile --quiet pyproject.toml --extra slurm --group dev --universal \
		--python-version 3.11 --generate-hashes --no-header --no-annotate $(UPGRADE) \
		--output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "psep needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --require-hashes --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
