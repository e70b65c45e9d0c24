# Running and measuring tests differs between operating systems, so those parts are tested on each.
name: Platforms

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  type-check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6

      - run: rustup update stable && rustup default stable

      - run: .ci/check-platforms

  collect:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - name: Keep the fixtures' line endings
        run: git config --global core.autocrlf false

      - uses: actions/checkout@v6

      - run: rustup update stable && rustup default stable

      - run: >-
          cargo test --locked --package cargo-fpafl --lib --test it --
          cargo:: harness:: measure:: process:: verdict:: arguments:: artifacts:: builds::
          command_line:: configuration:: doctests:: neighbours:: outcomes:: reruns:: runners::
          sharding:: sources:: stress:: verdicts::
