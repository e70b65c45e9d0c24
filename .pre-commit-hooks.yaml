- id: cargo-fpafl
  name: cargo fpafl
  description: Run the tests, and if any fail, point at the likely bug.
  # By its own name, since `cargo fpafl` would prefer a copy in ~/.cargo/bin to the pinned one.
  entry: cargo-fpafl fpafl
  language: rust
  files: '(\.rs|(^|/)Cargo\.(toml|lock))$'
  pass_filenames: false
  require_serial: true
