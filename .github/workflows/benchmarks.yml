name: benchmarks

# Without the corpus, generated files of the same size stand in. Shared runners are noisy, so this gates nothing.
on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  bench:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - shell: bash
        run: make bench | tee bench.txt
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: benchmarks
          path: bench.txt
