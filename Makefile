# Needs Python 3.11 or later and Rust. Each target sets up the environment that it uses.
PYTHON ?= python3
VENV := .venv
PINS := --constraint tests/constraints.txt
BIN := $(CURDIR)/$(VENV)/bin
PEERS := $(CURDIR)/.venv-benchmarks/bin
OLDEST := $(CURDIR)/.venv-minimums/bin
export VIRTUAL_ENV := $(CURDIR)/$(VENV)
export PYO3_PYTHON := $(BIN)/python
export PIP_QUIET := 1
# Packages are installed uncompiled. Without a cache, each test that starts Python compiles them anew.
unexport PYTHONDONTWRITEBYTECODE
# No test multiplies matrices, and these threads would spin at each start of Python.
test test-long test-python test-minimums: export OPENBLAS_NUM_THREADS := 1
# cargo would look for make's job server, which it is not given, and warn.
unexport MAKEFLAGS MFLAGS
# That also keeps `-k` and variables from the make that `test` starts, so it passes them on.
KEEP_GOING = $(if $(findstring k,$(firstword -$(MAKEFLAGS))),--keep-going)
# tests/conftest.py groups the tests and orders the groups.
PARALLEL := --numprocesses auto --dist loadgroup --no-loadscope-reorder

.PHONY: app demo test test-long build install lint lint-python lint-rust
.PHONY: test-rust test-python test-wheel test-source test-minimums test-latest test-windows pins dist benchmark catalogues

demo: build
	$(BIN)/paretomatch generate district --seed 1 --out out/demo/records --force
	$(BIN)/paretomatch describe out/demo/records
	$(BIN)/paretomatch solve out/demo/records --seed 1 --out out/demo/results

app: build
	$(BIN)/paretomatch app $(FOLDER)

# Side by side, since installing and linting leave a core idle. The longest steps are listed first.
test test-long:
	$(MAKE) --no-print-directory --jobs=3 $(KEEP_GOING) VENV=$(VENV) PINS='$(PINS)' \
		test-python test-rust lint test-wheel

# The same checks, with every seeded sweep at its full length.
test-long: export PARETOMATCH_LONG_TESTS := 1

# The same checks in a new environment, with the newest version of every dependency.
test-latest:
	rm -rf .venv-latest
	$(MAKE) --no-print-directory test VENV=.venv-latest PINS=

# Once those pass, `make test` takes their versions.
pins: test-latest
	head -n 1 tests/constraints.txt > .venv-latest/constraints.txt
	.venv-latest/bin/pip freeze --all --exclude paretomatch --exclude setuptools \
		>> .venv-latest/constraints.txt
	cp .venv-latest/constraints.txt tests/constraints.txt

# This is enough to start compiling, which then goes on while the rest is installed.
$(VENV)/builder: pyproject.toml tests/constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --no-compile $(PINS) "pip>=25.1" "maturin>=1.9.4,<2"
	touch $@

$(VENV)/ready: $(VENV)/builder
	$(BIN)/python tests/scripts/requirements.py > $(VENV)/requirements.txt
	$(BIN)/python -m pip install --no-compile $(PINS) --group dev --requirement $(VENV)/requirements.txt
	touch $@

build: $(VENV)/ready
	$(BIN)/maturin develop --quiet --release --locked

# The checks run on the wheel itself, which also saves compiling twice.
install: dist $(VENV)/ready
	$(BIN)/python -m pip install --no-compile --force-reinstall --no-deps dist/*.whl

lint: lint-python lint-rust

lint-python: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file tests/scripts/stubtest.ini paretomatch._native
	$(BIN)/lint-imports --no-cache

# In the release profile, clippy finds the macros and build scripts that the wheel needed.
lint-rust: dist
	cargo fmt --check
	cargo clippy --quiet --locked --release --all-targets -- --deny warnings

test-rust:
	cargo test --quiet --locked --package paretomatch-core --package paretomatch-tables

test-python: install
	$(BIN)/pytest --quiet $(PARALLEL)

dist: $(VENV)/builder
	rm -rf dist
	$(BIN)/maturin build --quiet --release --locked --out dist
	$(BIN)/maturin sdist --out dist

test-wheel: dist
	$(BIN)/python tests/scripts/installed.py dist/*.whl $(PINS)

# Compiles everything twice more, so it is not part of `test`. The git URL gives the last commit.
test-source: dist
	$(BIN)/python tests/scripts/installed.py dist/*.tar.gz
	$(BIN)/python tests/scripts/installed.py "git+file://$(CURDIR)"

# Every dependency at exactly its declared minimum. Some have no wheels for a Python after 3.11.
# From 26 on pyarrow, which only the tests use, needs NumPy 2 without declaring it.
test-minimums: dist
	$(PYTHON) -m venv --clear .venv-minimums
	$(OLDEST)/python tests/scripts/minimums.py > .venv-minimums/pins.txt
	$(OLDEST)/python -m pip install --quiet "pip>=25.1"
	$(OLDEST)/python -m pip install --quiet --no-compile --constraint .venv-minimums/pins.txt \
		--group test "pyarrow<26" dist/*.whl
	$(OLDEST)/pytest --quiet $(PARALLEL)

# Builds the Windows wheel, and runs the Python tests on it under Wine. The script says what it needs.
test-windows: install
	BIN=$(BIN) tests/scripts/windows.sh $(PARALLEL)

# Adds the source's new sentences to each language's catalogue, and drops those that are gone.
CATALOGUES := python/paretomatch/report/languages
catalogues: $(VENV)/ready
	$(BIN)/pybabel --quiet extract --no-location --add-comments Translators: --no-default-keywords \
		--keywords "say plural:1,2 translatable" --project paretomatch --output $(VENV)/all.pot python
	for file in $(CATALOGUES)/*.po; do $(BIN)/pybabel --quiet update --ignore-obsolete \
		--ignore-pot-creation-date --locale $$(basename $$file .po) --input-file $(VENV)/all.pot \
		--output-file $$file; done

# The peers get an environment of their own. Choose parts with `make benchmark PARTS="speed scale"`.
benchmark: dist
	$(PYTHON) -m venv .venv-benchmarks
	$(PEERS)/python -m pip install --quiet "pip>=25.1"
	$(PEERS)/python -m pip install --quiet --group benchmarks dist/*.whl
	$(PEERS)/python -m pip install --quiet --force-reinstall --no-deps dist/*.whl
	$(PEERS)/python -m benchmarks $(PARTS)
