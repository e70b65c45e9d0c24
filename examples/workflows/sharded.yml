# Splits the tests over four jobs. A last job merges their runs and ranks once, so it is the one
# to require in a branch's protection rules.
name: Sharded tests

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0

      - uses: OWNER/cargo-fpafl@v0.1.0
        with:
          install-only: true

      # One shard's ranking is partial, so it annotates nothing. Failing tests (exit code 1) are
      # for the last job to judge.
      - id: shard
        name: Run this shard
        env:
          SHARD: ${{ matrix.shard }}
          SHARDS: ${{ strategy.job-total }}
        run: |
          cargo fpafl --workspace --no-annotations --partition "slice:$SHARD/$SHARDS" --save "shard-$SHARD.run" ||
            [ $? -eq 1 ]

      - uses: actions/upload-artifact@v6
        with:
          name: fpafl-shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.run
          retention-days: 1

  report:
    needs: shard
    if: ${{ !cancelled() }} # a skipped job would count as passed; this one names the missing shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6 # for the configuration in Cargo.toml

      - uses: OWNER/cargo-fpafl@v0.1.0
        with:
          install-only: true

      - uses: actions/download-artifact@v7
        with:
          pattern: fpafl-shard-*
          merge-multiple: true

      - id: merge
        name: Rank the merged runs
        run: |
          cargo fpafl report shard-*.run
