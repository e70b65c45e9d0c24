//! Suites whose tests take far longer than their build: some wait, and some compute.

use anyhow::Result;
use camino::Utf8Path;

use super::Setup;
use super::rounds::{Project, Row, Runner, print_ratios};

const TESTS: u32 = 40;
/// It runs in the middle of the suite.
const FAILING: u32 = 20;
const RUNNERS: &[Runner] = &[Runner::CargoTest, Runner::Fpafl];

const MANIFEST: &str = "[package]\nname = \"slow\"\nedition = \"2024\"\n[workspace]\n";
/// A test calls one of the first two functions. `compute` takes 0.6 s on the machine of docs/speed.md.
const LIBRARY: &str = "\
pub fn sleep() -> u64 {
    std::thread::sleep(std::time::Duration::from_secs(1));
    1
}
pub fn compute() -> u64 {
    (1..920_000).map(steps).sum()
}
fn steps(mut n: u64) -> u64 {
    let mut count = 0;
    while n != 1 {
        n = next(n);
        count += 1;
    }
    count
}
fn next(n: u64) -> u64 {
    if n % 2 == 0 { n / 2 } else { 3 * n + 1 }
}
pub fn shift(total: u64, by: u64) -> u64 {
    if by == FAULTY {
        return total;
    }
    total + by
}
";

pub fn run(setup: &Setup) -> Result<()> {
    let rows = ["sleep", "compute"].into_iter().map(|work| measure(setup, work));
    print_ratios("Slow suites", RUNNERS, &rows.collect::<Result<Vec<_>>>()?, false);
    Ok(())
}

fn measure(setup: &Setup, work: &str) -> Result<Row> {
    eprintln!("tests that {work}");
    let folder = tempfile::tempdir()?;
    let folder: &Utf8Path = folder.path().try_into()?;
    let test = |n| {
        format!(
            "#[test]\nfn t{n:02}() {{\n    let total = {work}();\n    assert_eq!(shift(total, {n}), total + {n});\n}}\n"
        )
    };
    let tests: String = (1..=TESTS).map(test).collect();
    fs_err::create_dir(folder.join("src"))?;
    fs_err::write(folder.join("Cargo.toml"), MANIFEST)?;
    let file = folder.join("src/lib.rs");
    fs_err::write(&file, LIBRARY.replace("FAULTY", &FAILING.to_string()) + &tests)?;

    let arguments = vec!["--lib".to_owned(), format!("t{FAILING}")];
    let mut project =
        Project { setup, folder, arguments, edited: (file, "fn shift("), fails: true };
    project.warm_up(&[Runner::Fpafl])?;
    project.arguments.pop();
    Ok((format!("{TESTS} tests that {work}"), project.measure(RUNNERS)?))
}
