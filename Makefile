# Needs only Python 3.11 or newer. Choose one with: make BASE_PYTHON=python3.12
BASE_PYTHON ?= python3
BIN := .venv/bin
PYTHON := $(BIN)/python
READY := .venv/ready
# Using cdma-gis needs none of the development tools.
USABLE := $(or $(wildcard $(READY)),.venv/usable)
# Wheels alone: where the newest release has none, pip takes an older one and compiles nothing.
INSTALL := -m pip install --quiet --quiet --disable-pip-version-check --only-binary=:all: --no-compile
LOWEST ?= build/lowest

.PHONY: demo docs dist test test-quick kernels lint test-engine test-lowest constraints bench samples clean

demo: $(USABLE)
	$(BIN)/cdma-gis coverage sample_data/city/scenario.toml --out out/city --overwrite

test: lint test-engine test-plugin

# A part of the tests of each layer, with no lint, browser, QGIS or third-party data.
QUICK := common tables theory antennas propagation scenario results engine/grid engine/terrain/test_sweep.py \
	engine/test_accuracy.py network/reading/test_columns.py network/test_edits_in_files.py radio/test_published_values.py \
	rasters/test_ground.py studies/coverage studies/capacity/test_whole_link.py studies/planning/test_plan.py \
	export/test_run_folder.py export/test_polygons.py resident/test_server.py cli/test_check.py \
	test_promises.py test_stored_formats.py test_style.py test_tutorials.py
test-quick: $(READY)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m "not realdata" $(addprefix tests/,$(QUICK))

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/bandit --quiet --recursive cdma_gis qgis_plugin

# Compiled first, so that test processes which run side by side do not each compile the same.
kernels: $(READY)
	$(BIN)/cdma-gis warm-up

test-engine: kernels
	$(BIN)/pytest -q -rs -n auto --maxprocesses 4 --dist loadfile

# The oldest releases that pyproject.toml allows. They have wheels for Python 3.11, so BASE_PYTHON should be that.
test-lowest: $(LOWEST)/ready
	$(LOWEST)/bin/pytest -q -rs $(TESTS)

# The versions that the plugin installs. Run the tests on them before committing the file.
constraints: $(LOWEST)/bin/uv
	$< pip compile --quiet --upgrade --universal --python-version 3.11 --no-annotate --custom-compile-command "make constraints" \
		pyproject.toml --output-file constraints.txt

# A warning is an error, so a broken link, anchor or picture fails it. Every page is read afresh for that.
docs: $(READY)
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs

# The wheel is built from the sdist, which shows that the sdist is whole.
dist: $(READY)
	rm -f dist/cdma_gis-*
	$(PYTHON) -m build --no-isolation
	$(BIN)/twine check --strict dist/cdma_gis-*

bench: $(READY)
	$(PYTHON) -m benchmarks $(JOBS) $(if $(AGAINST),--against $(AGAINST))

samples: $(READY)
	$(PYTHON) tools/make_samples.py

clean:
	rm -rf .venv out dist build

.venv/pyvenv.cfg $(LOWEST)/pyvenv.cfg:
	@$(BASE_PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or newer is needed: make BASE_PYTHON=python3.12')"
	$(BASE_PYTHON) -m venv $(@D)

.venv/usable: pyproject.toml | .venv/pyvenv.cfg
	$(PYTHON) $(INSTALL) --editable .
	touch $@

$(READY): pyproject.toml | .venv/pyvenv.cfg
	$(PYTHON) $(INSTALL) --editable ".[dev]"
	touch $@

$(LOWEST)/bin/uv: | $(LOWEST)/pyvenv.cfg
	$(LOWEST)/bin/python $(INSTALL) uv

$(LOWEST)/ready: pyproject.toml | $(LOWEST)/bin/uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST)/bin/python --only-binary :all: --resolution lowest-direct \
		--extra dask pyproject.toml > $(LOWEST)/versions.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --constraint $(LOWEST)/versions.txt --editable ".[test]"
	touch $@

include plugin.mk
