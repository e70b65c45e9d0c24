use std::process::Command;

fn square(number: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_values"));
    let output = command.arg(number).env("CHILD_SECRET", "only-for-the-child").output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// All three starts take one path, and it is the second that fails the test.
#[test]
fn program() {
    assert_eq!(square("2"), "4\n");
    let second = square("4");
    square("5");
    assert_eq!(second, "16\n");
}
