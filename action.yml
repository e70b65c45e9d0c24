name: cargo fpafl
description: Runs a Rust project's tests and, if any fail, annotates the lines most likely to hold the bug.
branding:
  icon: crosshair
  color: orange

inputs:
  args:
    description: Arguments as for `cargo test`, such as `--workspace --all-features`. Split at white space.
    default: ""
  report-args:
    description: Arguments that shape the ranking and the report, such as `--top 3`. Split at white space.
    default: ""
  confirm:
    description: Prove the cause by undoing parts of the change in a private copy. This takes a few more builds.
    default: "false"
  working-directory:
    description: The folder of the crate or workspace.
    default: .
  upload-sarif:
    description: Also send the suspects to code scanning. This needs `security-events` write permission.
    default: "false"
  sarif-category:
    description: Tells apart several uploads for one commit, as from a matrix.
    default: cargo-fpafl
  install-only:
    description: Only put `cargo fpafl` on the path, for later steps to run.
    default: "false"

outputs:
  exit-code:
    description: 0 if every test passed, 1 if some failed, and more if they could not be run.
    value: ${{ steps.test.outputs.exit-code }}
  run-file:
    description: The saved run, for `cargo fpafl report`.
    value: ${{ steps.test.outputs.run-file }}

# Inputs reach the scripts through the environment, so that the shell never reads them as code.
runs:
  using: composite
  steps:
    - id: version
      name: Identify this version of cargo-fpafl
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        hash=$(find Cargo.toml Cargo.lock src -type f | LC_ALL=C sort | xargs cat | git hash-object --stdin)
        echo "key=cargo-fpafl-${ImageOS:-$RUNNER_OS}-$RUNNER_ARCH-$hash" >> "$GITHUB_OUTPUT"

    - name: Restore cargo-fpafl
      uses: actions/cache/restore@v5
      with:
        path: ${{ runner.temp }}/cargo-fpafl
        key: ${{ steps.version.outputs.key }}

    # Built in the action's own folder, out of reach of the project's toolchain file and cargo config.
    - id: install
      name: Install cargo-fpafl
      shell: bash
      run: |
        root="$RUNNER_TEMP/cargo-fpafl"
        if [ ! -d "$root/bin" ]; then
          cd "$GITHUB_ACTION_PATH"
          # These are meant for the project's build, and could break ours or tie it to one processor.
          unset RUSTFLAGS CARGO_ENCODED_RUSTFLAGS CARGO_BUILD_RUSTFLAGS CARGO_BUILD_TARGET "${!CARGO_TARGET_@}" "${!CARGO_PROFILE_@}"
          cargo install --locked --path . --root "$root" --target-dir "$RUNNER_TEMP/cargo-fpafl-build"
          echo "built=true" >> "$GITHUB_OUTPUT"
        fi
        echo "$root/bin" >> "$GITHUB_PATH"

    # Saved now, because the usual step at the end of the job is skipped when tests fail.
    - name: Cache cargo-fpafl
      if: steps.install.outputs.built == 'true'
      uses: actions/cache/save@v5
      with:
        path: ${{ runner.temp }}/cargo-fpafl
        key: ${{ steps.version.outputs.key }}

    - id: test
      name: Run the tests
      if: inputs.install-only != 'true'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        ARGS: ${{ inputs.args }}
        CONFIRM: ${{ inputs.confirm }}
        REPORT_ARGS: ${{ inputs.report-args }}
      run: |
        set -o noglob
        run="$(mktemp -d "$RUNNER_TEMP/fpafl.XXXXXX")/tests.run"
        code=0
        if [ "$CONFIRM" = true ]; then REPORT_ARGS="--confirm $REPORT_ARGS"; fi
        # shellcheck disable=SC2086
        cargo-fpafl fpafl --copy-run "$run" $REPORT_ARGS $ARGS || code=$?
        printf 'exit-code=%s\nrun-file=%s\n' "$code" "$run" >> "$GITHUB_OUTPUT"
        exit "$code"

    # A green run is uploaded too, which closes the alerts of earlier ones.
    # The outputs of a skipped step are null, which equals "0", so the exit code alone cannot tell.
    - id: sarif
      name: Write SARIF
      if: ${{ !cancelled() && inputs.upload-sarif == 'true' && steps.test.outputs.run-file != '' && contains(fromJSON('["0", "1"]'), steps.test.outputs.exit-code) }}
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        RUN_FILE: ${{ steps.test.outputs.run-file }}
        REPORT_ARGS: ${{ inputs.report-args }}
      run: |
        set -o noglob
        # shellcheck disable=SC2086
        cargo-fpafl fpafl report $REPORT_ARGS --no-annotations --format sarif --output "$RUN_FILE.sarif" "$RUN_FILE" || [ $? -eq 1 ]

    - name: Upload SARIF
      if: ${{ !cancelled() && steps.sarif.outcome == 'success' }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.test.outputs.run-file }}.sarif
        category: ${{ inputs.sarif-category }}
