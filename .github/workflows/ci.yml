name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 0"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    if: github.event_name != 'schedule'
    # The tests of the trace page use this image's google-chrome, as its Chromium cannot start.
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run

  ledger:
    if: github.event_name != 'pull_request'
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -e .
      - run: beepcheck claims --out report
      - uses: actions/upload-artifact@v4
        with:
          name: ledger
          path: |
            report
            !report/ledger/cache

  long:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        algorithm: [synch, fastmis, luby, wakeup, wakeup-degree, wakeup-counter, afek, feedback]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -e '.[test]'
      - name: Fuzz with a new seed, which is printed
        run: beepcheck fuzz --algo ${{ matrix.algorithm }} --profile long --trace failure.json
      - name: Compare the shortcuts with the plain methods
        if: matrix.algorithm == 'synch'
        run: pytest tests/verify/test_shortcuts.py -s --hypothesis-profile long
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: failure-${{ matrix.algorithm }}
          path: failure.json
