name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  # The whole suite, and the tests of traces and values again with the oldest and the newest Rust.
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6

      - run: rustup update stable && rustup default stable

      - run: rustup toolchain install --profile minimal nightly

      - run: .ci/run

  type-check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6

      - run: rustup update stable && rustup default stable

      - run: .ci/check-platforms

  # These systems have no tracing, so only running and counting tests is tried there.
  untraced:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - name: Keep the fixtures' line endings
        run: git config --global core.autocrlf false

      - uses: actions/checkout@v6

      - run: rustup update stable && rustup default stable

      - run: >-
          cargo test --locked --package cargo-fpafl --lib --test it --
          host:: measure:: verdict:: arguments:: artifacts:: builds::
          command_line:: configuration:: doctests:: neighbours:: outcomes:: reruns:: runners::
          sharding:: sources:: stress:: verdicts::
