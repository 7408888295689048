PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Each target installs only what it needs.
INSTALL := $(BIN)/python tools/install.py
PIP := $(BIN)/pip install --quiet -c requirements.lock
# Linters and type stubs newer than the lock have rules of their own, so then what they find is only advice.
ADVICE := || test -f .venv/.unlocked
# The tests start over a hundred Pythons. Where those may not write bytecode, each would compile the project again.
COMPILE := $(BIN)/python -m compileall -q app lib

# The three results need no download. The third runs again with the rest, to use this run's regional fit.
REST := $(filter-out 01_% 02_%,$(basename $(notdir $(sort $(wildcard notebooks/[0-9][0-9]_*.ipynb)))))

.PHONY: all first test quick lab bench bench-nuts reference lock

all: first
	@echo "Those pages are ready, and stay if you stop here. Now the downloads and the other notebooks."
	@$(BIN)/undercount data || echo "Carrying on without the downloads."
	@$(BIN)/undercount run $(REST)

first: $(READY)
	$(BIN)/undercount run occitania three_explanations power_law

test: .venv/.with-dev,lab,dask,countries
	$(BIN)/ruff check . $(ADVICE)
	$(BIN)/ruff format --check . $(ADVICE)
	$(BIN)/mypy $(ADVICE)
	$(COMPILE)
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/.with-dev
	$(BIN)/ruff check . $(ADVICE)
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow and not downloads" tests

# JupyterLab opens no file above its folder, and the notebooks link to lib/.
lab: .venv/.with-lab
	$(BIN)/jupyter lab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/01_occitania.ipynb

bench: $(READY)
	$(PIP) -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py

bench-nuts: $(READY)
	$(PIP) -r benchmarks/requirements-nuts.txt
	$(BIN)/python benchmarks/nuts.py

reference: $(READY)
	$(BIN)/python tools/reference.py

# Needs uv. Add UPGRADE=--upgrade to move the pins.
# One numpy must serve every Python, because its random draws differ between releases.
lock:
	uv pip compile --quiet --universal --fork-strategy fewest --all-extras --python-version 3.11 --no-header --no-annotate $(UPGRADE) \
		pyproject.toml -o requirements.lock

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear .venv
	$(INSTALL)
	touch $@

.venv/.with-%: $(READY)
	$(INSTALL) $*
	touch $@
