name: sanitizers

# Tests the kernels under AddressSanitizer and UndefinedBehaviorSanitizer.
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  sanitize:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make sanitize
