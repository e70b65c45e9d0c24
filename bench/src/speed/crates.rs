//! The time from an edit to an answer, in published crates with and without a real bug.

use std::process::Command;

use anyhow::{Context, Result};
use camino::Utf8Path;

use super::Setup;
use super::cost::Cost;
use crate::case::{self, Case};
use crate::{checkout, process, table};

/// A case, and the file and name of the function that its bug is in.
type Subject = (&'static str, &'static str, &'static str);

const SUBJECTS: [Subject; 5] = [
    ("similar-lcs-overlap", "src/algorithms/lcs.rs", "fn diff_deadline<"),
    ("csv-record-equality-length", "src/byte_record.rs", "fn eq(&self, other: &ByteRecord)"),
    ("chrono-week-last-day", "src/naive/date.rs", "fn first_day("),
    ("pulldown-cmark-paren-in-title", "src/firstpass.rs", "fn scan_refdef_title<"),
    ("fd-glob-empty-pattern", "src/main.rs", "fn build_pattern_regex("),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Runner {
    CargoTest,
    Nextest,
    Fpafl,
    FpaflWithoutValues,
    /// `cargo test` runs first, and is not timed.
    FpaflAfterCargoTest,
}

/// Each list starts with what the others are compared with.
const WITH_THE_BUG: &[Runner] = &[
    Runner::CargoTest,
    Runner::Nextest,
    Runner::Fpafl,
    Runner::FpaflWithoutValues,
    Runner::FpaflAfterCargoTest,
];
const WITHOUT: &[Runner] = &[Runner::CargoTest, Runner::Fpafl];

/// The median cost of each runner on one case.
type Costs = Vec<Cost>;

pub fn run(setup: &Setup) -> Result<()> {
    process::run(process::cargo().args(["nextest", "--version"]), &[0])?;
    let (mut failing, mut passing) = (Vec::new(), Vec::new());
    for subject in SUBJECTS {
        let mut case = case::shipped(subject.0)?;
        // Outside any git repository, whose history the tool would read.
        let folder = tempfile::tempdir()?;
        let folder: &Utf8Path = folder.path().try_into()?;
        failing.push(measure(setup, &case, subject, WITH_THE_BUG, folder)?);
        case.edits.clear();
        passing.push(measure(setup, &case, subject, WITHOUT, folder)?);
    }
    for (title, runners, rows) in
        [("Tests fail", WITH_THE_BUG, failing), ("Tests pass", WITHOUT, passing)]
    {
        println!("### {title}, wall clock\n\n{}", compare(runners, &rows, |cost| cost.wall));
        println!("### {title}, CPU time\n\n{}", compare(runners, &rows, |cost| cost.cpu));
    }
    Ok(())
}

/// The runners take turns, so that a slow spell of the machine hits them all. A first round is not
/// counted: it builds the dependencies and fills the incremental caches.
fn measure(
    setup: &Setup,
    case: &Case,
    (_, file, function): Subject,
    runners: &[Runner],
    folder: &Utf8Path,
) -> Result<Costs> {
    checkout::plain(case, folder)?;
    let fails = !case.edits.is_empty();
    eprintln!("{}, {}", case.id, if fails { "failing" } else { "passing" });
    let cost = |runner: Runner| {
        let expected = if fails { runner.failure_code() } else { 0 };
        Cost::of(&mut runner.command(setup, case, folder), expected)
    };
    let mut costs = vec![Vec::new(); runners.len()];
    for _ in 0..=setup.rounds {
        for (&runner, costs) in runners.iter().zip(&mut costs) {
            add_a_statement(&folder.join(file), function)?;
            if runner == Runner::FpaflAfterCargoTest {
                cost(Runner::CargoTest)?;
            }
            costs.push(cost(runner)?);
        }
    }
    Ok(costs.iter().map(|costs| Cost::median(&costs[1..])).collect())
}

/// Changes the code of a function, and moves every line after it, as most edits do.
fn add_a_statement(file: &Utf8Path, function: &str) -> Result<()> {
    let mut text = fs_err::read_to_string(file)?;
    let body = text.find(function).and_then(|start| Some(start + text[start..].find("{\n")? + 2));
    let body = body.with_context(|| format!("`{file}` has no `{function}`"))?;
    text.insert_str(body, &format!("let _edit = {}u64.pow(2);\n", text.len()));
    Ok(fs_err::write(file, text)?)
}

impl Runner {
    fn command(self, setup: &Setup, case: &Case, folder: &Utf8Path) -> Command {
        let cargo = process::cargo();
        let (program, words) = match self {
            Runner::CargoTest => (cargo.get_program(), "test"),
            Runner::Nextest => (cargo.get_program(), "nextest run"),
            Runner::Fpafl | Runner::FpaflAfterCargoTest => (setup.tool.as_os_str(), "fpafl"),
            Runner::FpaflWithoutValues => (setup.tool.as_os_str(), "fpafl --no-values"),
        };
        let mut command = setup.command(program, folder);
        command.args(words.split(' ')).arg("--no-fail-fast").args(&case.args);
        command.args(["--", "--exact"]);
        command.args(case.skip.iter().flat_map(|name| ["--skip", name]));
        command
    }

    fn failure_code(self) -> i32 {
        match self {
            Runner::CargoTest => 101,
            Runner::Nextest => 100,
            Runner::Fpafl | Runner::FpaflWithoutValues | Runner::FpaflAfterCargoTest => 1,
        }
    }

    fn title(self) -> &'static str {
        match self {
            Runner::CargoTest => "`cargo test`",
            Runner::Nextest => "nextest",
            Runner::Fpafl => "`cargo fpafl`",
            Runner::FpaflAfterCargoTest => "After `cargo test`",
            Runner::FpaflWithoutValues => "With `--no-values`",
        }
    }
}

fn compare(runners: &[Runner], rows: &[Costs], seconds: fn(&Cost) -> f64) -> String {
    let header: Vec<_> = ["Case"].into_iter().chain(runners.iter().map(|it| it.title())).collect();
    let line = |name: &str, base: String, rows: &[Costs]| {
        let ratios = (1..runners.len()).map(|runner| {
            let logs = rows.iter().map(|costs| (seconds(&costs[runner]) / seconds(&costs[0])).ln());
            format!("{:.2}×", (logs.sum::<f64>() / rows.len() as f64).exp())
        });
        [name.to_owned(), base].into_iter().chain(ratios).collect()
    };
    let cases = SUBJECTS.iter().zip(rows).map(|((id, ..), costs)| {
        line(id, format!("{:.2} s", seconds(&costs[0])), std::slice::from_ref(costs))
    });
    table::markdown(&header, cases.chain([line("Geometric mean", String::new(), rows)]))
}
