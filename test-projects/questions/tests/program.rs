#[test]
fn greets() {
    let program = env!("CARGO_BIN_EXE_questions");
    let output = std::process::Command::new(program).arg("Ada").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "Hello, Ada\n"); //: output
}
