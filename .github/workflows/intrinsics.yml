name: intrinsics

# Tests the vector kernels as MSVC gets them, but compiled with GCC.
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  intrinsics:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-intrinsics
