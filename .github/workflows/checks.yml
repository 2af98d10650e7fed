name: Checks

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
  checks:
    name: ${{ matrix.stages }}
    runs-on: ubuntu-latest
    # Debian 12, whose Octave and Chromium the tests are known to pass with.
    container:
      image: python:3.11-bookworm
      options: --init # to reap the processes that the tests kill
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        stages: [lint manual wheel, tests, oldest, newest]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run ${{ matrix.stages }}
