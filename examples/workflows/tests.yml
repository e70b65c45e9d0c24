# Runs the tests. If any fail, the suspects appear as annotations and in the job summary, and
# the HTML report is kept as an artifact.
name: Tests

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the pull request's diff and the history sharpen the ranking

      - id: fpafl
        uses: OWNER/cargo-fpafl@v0.1.0
        with:
          args: --workspace

      - name: Write the HTML report
        if: ${{ failure() && steps.fpafl.outputs.exit-code == '1' }}
        run: cargo fpafl report --no-annotations --format html --output fpafl.html || [ $? -eq 1 ]

      - uses: actions/upload-artifact@v6
        if: ${{ failure() && steps.fpafl.outputs.exit-code == '1' }}
        with:
          name: fpafl-report
          path: fpafl.html
