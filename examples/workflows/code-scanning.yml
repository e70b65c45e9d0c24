# Also sends the suspects to code scanning, which shows each chain as a path through the code.
name: Tests with code scanning

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read
  security-events: write
  actions: read # the upload needs this in a private repository

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0

      - uses: OWNER/cargo-fpafl@v0.1.0
        with:
          args: --workspace
          upload-sarif: true
