use std::process::{Command, Output};

fn run(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_programs")).args(arguments).output().unwrap()
}

#[test]
fn picks_the_first() {
    assert_eq!(run(&["pick", "0"]).stdout, b"red\n");
}

#[test]
fn picks_the_third() {
    let output = run(&["pick", "2"]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn tabulates() {
    let greeted = run(&["greet", "1"]);
    assert_eq!(greeted.stdout, b"hello \n");
    let output = run(&["table", "3"]);
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(text, "perimeter 12\narea 9\n");
}

#[test]
fn refuses() {
    let output = run(&["limit", "1000"]);
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn works_in_a_thread() {
    assert_eq!(run(&["threads", "4"]).stdout, b"8\n");
}

#[test]
fn relays() {
    assert_eq!(run(&["relay", "12", env!("CARGO_BIN_EXE_half")]).stdout, b"6\n");
}

#[test]
fn survives() {
    assert!(run(&["abort", "4"]).status.success());
}
