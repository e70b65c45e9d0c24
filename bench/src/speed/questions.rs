//! The time and memory of a question about a test of a million steps.

use anyhow::Result;
use camino::Utf8Path;

use super::Setup;
use super::cost::Cost;
use crate::table;

const STEPS: usize = 1_000_000;

/// Each is the body of a loop on line 6, with how many steps a round takes, its head included.
const LOOPS: [(&str, &str, usize); 2] = [
    ("A call in each round", "sum = next(sum, round);", 4),
    (
        "No calls",
        "let low = round & 7; let high = round >> 3; let mixed = low ^ high; sum ^= mixed;",
        5,
    ),
];

const QUESTIONS: [&[&str]; 5] =
    [&[], &["--calls"], &["--at", "src/lib.rs:6"], &["--why", "src/lib.rs:8"], &["--ask"]];

pub fn run(setup: &Setup) -> Result<()> {
    let titles = QUESTIONS.map(|words| format!("`{}`", words.first().unwrap_or(&"report")));
    let header = Vec::from_iter(["Test"].into_iter().chain(titles.iter().map(String::as_str)));
    let rows = LOOPS.map(|(title, body, steps)| measure(setup, title, body, STEPS / steps));
    let rows: Vec<_> = rows.into_iter().collect::<Result<_>>()?;
    println!("### Questions\n\n{}", table::markdown(&header, rows.into_iter()));
    Ok(())
}

/// The test's own time is not taken off, as it is a few milliseconds.
fn measure(setup: &Setup, title: &str, body: &str, rounds: usize) -> Result<Vec<String>> {
    let folder = tempfile::tempdir()?;
    let folder: &Utf8Path = folder.path().try_into()?;
    let manifest = "[package]\nname = 'long'\nedition = '2024'\n[lib]\ndoctest = false\n";
    fs_err::write(folder.join("Cargo.toml"), manifest)?;
    fs_err::create_dir(folder.join("src"))?;
    fs_err::write(folder.join("src/lib.rs"), source(body, rounds))?;
    let cost = |words: &[&str]| {
        let mut command = setup.command(&setup.tool, folder);
        Cost::of(command.args(words).stdin(std::process::Stdio::null()), 1)
    };

    cost(&["fpafl"])?;
    let mut row = vec![title.to_owned()];
    for question in QUESTIONS {
        let costs = (0..setup.rounds).map(|_| cost(&[&["fpafl", "report"], question].concat()));
        let Cost { wall, megabytes, .. } = Cost::median(&costs.collect::<Result<Vec<_>>>()?);
        row.push(format!("{wall:.2} s, {megabytes:.0} MB"));
    }
    Ok(row)
}

fn source(body: &str, rounds: usize) -> String {
    format!(
        "pub fn next(sum: u64, round: u64) -> u64 {{
    if round % 2 == 0 {{ sum + 1 }} else {{ sum + 3 }} }}
pub fn total(rounds: u64) -> u64 {{
    let mut sum = 0;
    for round in 0..rounds {{
        {body}
    }}
    sum + 1
}}
#[test] fn short() {{ assert_eq!(total(0), 1) }}
#[test] fn long() {{ assert_eq!(total({rounds}), u64::MAX) }}
"
    )
}
