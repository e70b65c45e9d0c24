use anyhow::Context;
use assert_cmd::Command;
use failures::*;
use proptest::prelude::*;

#[test]
fn all_is_well() {
    assert_eq!(total("1,2"), Ok(3));
    assert_eq!(decode(&encode(300)), Some(300));
    assert_eq!(outline(&["a"]), "* a\n");
    assert_eq!(port("http"), 80);
}

#[test]
fn returns_an_error() -> anyhow::Result<()> {
    let tight = total("1,2")?;
    let spaced = total("1, 2").context("cannot read the list")?;
    let single = total("3")?;
    assert_eq!(tight + spaced, 2 * single);
    Ok(())
}

#[test]
fn snapshot() {
    insta::assert_snapshot!(outline(&["a", ">b"]), @r"
    * a
      - b
    ");
}

#[test]
fn pretty() {
    pretty_assertions::assert_eq!(localhost(), Address { port: 8080, ..Address::default() });
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn property(n in 124u32..132) {
        let bytes = encode(n);
        prop_assert_eq!(decode(&bytes), Some(n));
    }

    #[test]
    fn panicking_property(n in 124u32..132) {
        assert!(decode(&encode(n)).is_some());
    }
}

fn halve(word: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_halve"));
    command.arg(word);
    command
}

#[test]
fn wrong_output() {
    halve("8").assert().stdout("4\n");
}

#[test]
fn program_panics() {
    halve("eight").assert().success();
}

fn check_port(scheme: &str, expected: u16) {
    assert_eq!(port(scheme), expected);
}

#[test]
fn in_a_helper() {
    check_port("http", 80);
    check_port("https", 443);
}

#[test]
fn in_a_worker() {
    println!("starting a worker");
    let worker = std::thread::spawn(|| total("4, 5").expect("a list"));
    assert!(worker.join().is_ok(), "the worker died");
}

#[test]
fn uncaptured() {
    let status = std::process::Command::new(env!("CARGO_BIN_EXE_halve")).status().unwrap();
    assert!(status.success());
}

#[test]
fn in_a_dependency() {
    let port = port("https");
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let _ = Strategy::new_tree(&(440..port), &mut runner);
    assert!(port > 0);
}
