//! The user's runner, however it was configured.

use crate::support::{Output, Project};

/// Its tests pass only if the runner set `VIA`, and so does its runner only for a test executable.
fn project() -> Project {
    let check = r#"assert_eq!(std::env::var("VIA").unwrap(), "runner");"#;
    let project = Project::faulty();
    project.replace("Cargo.toml", "doctest = false", "");
    project.replace("src/lib.rs", "if n < 0", &format!("{check} if n < 0"));
    project.append("src/lib.rs", "/// ```\n/// demo::sign(1);\n/// ```\npub fn documented() {}");
    project.script("run.sh", r#"case "$2" in *fpafl-*) exit 9 ;; esac; exec env "$@""#);
    project
}

#[track_caller]
fn assert_applies(command: &mut std::process::Command) {
    let report = Output::of(command.arg("--format=json")).exits(1).report();
    assert_eq!((report.failing(), report.tally()), (vec!["negative"], [2, 1, 0]));
    assert_eq!(report.suspect("src/lib.rs", 2).unwrap()["passed"], 2);
}

#[test]
fn in_an_included_file() {
    let project = project();
    project.write(".cargo/config.toml", "include = ['more.toml']");
    let host = project.host();
    project.write(".cargo/more.toml", format!("target.{host}.runner = ['./run.sh', 'VIA=runner']"));
    assert_applies(&mut project.command(&[]));
}

#[test]
fn on_the_command_line() {
    let project = project();
    let key = format!("target.{}.runner", project.host());
    project.write(".cargo/extra.toml", format!("{key} = './run.sh VIA=runner'"));
    assert_applies(&mut project.command(&["--config=.cargo/extra.toml"]));
    assert_applies(&mut project.command(&[&format!("--config={key}=['./run.sh', 'VIA=runner']")]));
}

#[test]
fn in_the_environment_over_a_file() {
    let project = project();
    let host = project.host();
    project.write(".cargo/config.toml", format!("target.{host}.runner = ['false']"));
    let variable = format!("CARGO_TARGET_{}_RUNNER", host.to_uppercase().replace('-', "_"));
    assert_applies(project.command(&[]).env(variable, "./run.sh VIA=runner"));
}

#[test]
fn under_a_condition_that_rustflags_make_true() {
    let project = project();
    project.write(
        ".cargo/config.toml",
        "build.rustflags = ['--cfg', 'chosen']
        target.'cfg(chosen)'.runner = ['./run.sh', 'VIA=runner']
        target.'cfg(not(chosen))'.runner = 'false'",
    );
    assert_applies(&mut project.command(&[]));
}

#[test]
fn in_the_environment_of_a_cargo_that_lets_it_win_over_flags() {
    let project = project();
    let key = format!("target.{}.runner", project.host());
    let variable = format!("CARGO_{}", key.to_uppercase().replace(['-', '.'], "_"));
    let before_1_93 = format!(
        r#"[ "$1" = --version ] && exec echo "cargo 1.92.0"
        [ "$1" = test ] && [ -n "${variable}" ] && set -- "$@" "--config={key}='${variable}'"
        exec cargo "$@""#
    );
    let cargo = project.script("old-cargo", &before_1_93);
    for arguments in [&[][..], &[&*format!("--config={key}='false'")]] {
        let mut command = project.command(arguments);
        assert_applies(command.env("CARGO", &cargo).env(&variable, "./run.sh VIA=runner"));
    }
}
