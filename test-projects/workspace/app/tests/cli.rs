use std::process::Command;

fn output(command: &mut Command) -> String {
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

#[test]
fn converts() {
    let mut app = Command::new(env!("CARGO_BIN_EXE_app"));
    assert_eq!(output(app.arg("2")), "120s\n");
}

#[test]
fn is_found_beside_the_test() {
    let test = std::env::current_exe().unwrap();
    let mut app = Command::new(test.ancestors().nth(2).unwrap().join("app"));
    assert_eq!(output(app.arg("0")), "0s\n");
}

#[test]
fn needs_no_environment() {
    let mut app = Command::new(env!("CARGO_BIN_EXE_app"));
    assert_eq!(output(app.arg("0").env_clear()), "0s\n");
}

#[test]
fn starts_where_cargo_starts_it() {
    assert!(std::path::Path::new("build.rs").exists());
    assert_eq!(std::env::var("CARGO_PKG_NAME").unwrap(), "app");
    assert_eq!(std::env::var("UNIT").unwrap(), "s");
}
