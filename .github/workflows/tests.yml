# This workflow has not yet been run. Its syntax passes actionlint, and nothing more is known of it.
#
# With CI set, a test that lacks something fails instead of skipping (tests/conftest.py). The third-party data is
# not in the repository, so the tests marked `realdata` are left out by name.
name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  engine:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: >-
          python -m pip install --only-binary=:all: --constraint constraints.txt --editable ".[test]" pytest-xdist
      # The tests that need PostGIS or Chromium run in the job `whole`.
      - run: >-
          python -m pytest -q -rs -n auto --dist loadfile -m "not realdata"
          --ignore tests/test_notebook.py --ignore tests/export/test_web_map.py

  # Lint, the engine, the plugin in QGIS, a browser and PostGIS. .ci/run installs Debian's packages.
  whole:
    runs-on: ubuntu-latest
    container:
      image: debian:bookworm
      options: --init
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
        env:
          PYTEST_ADDOPTS: -m "not realdata"

  docs-and-dist:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: make docs dist plugin
