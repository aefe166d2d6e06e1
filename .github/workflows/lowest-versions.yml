name: lowest-versions

# Builds and tests with the oldest version of each dependency that pyproject.toml allows.
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: uv venv
      - name: Install the build requirements, for which an isolated build would take the newest versions
        run: |
          python -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["build-system"]["requires"], sep="\n")' \
            < pyproject.toml | uv pip install --resolution lowest-direct --requirements -
      - run: uv pip install --resolution lowest-direct --no-build-isolation-package respfast --editable '.[test]'
      - run: .venv/bin/pytest -q --numprocesses auto --dist loadfile
