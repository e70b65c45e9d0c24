//! The time from an edit to an answer, in published crates with and without a real bug.

use std::io::Write;
use std::process::Command;

use anyhow::Result;
use camino::Utf8Path;

use super::Setup;
use super::cost::Cost;
use crate::case::{self, Case};
use crate::{checkout, process, table};

const CASES: [&str; 4] = [
    "similar-lcs-overlap",
    "csv-record-equality-length",
    "chrono-week-last-day",
    "pulldown-cmark-paren-in-title",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Runner {
    CargoTest,
    Nextest,
    Ochiai,
    Fpafl,
}

const RUNNERS: [Runner; 4] = [Runner::CargoTest, Runner::Nextest, Runner::Ochiai, Runner::Fpafl];

/// The median cost of each of [`RUNNERS`] on one case.
type Costs = Vec<Cost>;

pub fn run(setup: &Setup) -> Result<()> {
    process::run(process::cargo().args(["nextest", "--version"]), &[0])?;
    let (mut failing, mut passing) = (Vec::new(), Vec::new());
    for id in CASES {
        let mut case = case::shipped(id)?;
        // Outside any git repository, whose history the tool would read.
        let folder = tempfile::tempdir()?;
        let folder: &Utf8Path = folder.path().try_into()?;
        failing.push(measure(setup, &case, folder)?);
        case.edits.clear();
        passing.push(measure(setup, &case, folder)?);
    }
    for (title, rows) in [("Tests fail", failing), ("Tests pass", passing)] {
        println!("### {title}, wall clock\n\n{}", compare(&rows, |cost| cost.wall));
        println!("### {title}, CPU time\n\n{}", compare(&rows, |cost| cost.cpu));
    }
    Ok(())
}

/// The runners take turns, so that a slow spell of the machine hits them all. A first round is not
/// counted: it builds the dependencies and fills the incremental caches.
fn measure(setup: &Setup, case: &Case, folder: &Utf8Path) -> Result<Costs> {
    checkout::plain(case, folder)?;
    let fails = !case.edits.is_empty();
    eprintln!("{}, {}", case.id, if fails { "failing" } else { "passing" });
    let mut costs = vec![Vec::new(); RUNNERS.len()];
    for _ in 0..=setup.rounds {
        for (runner, costs) in RUNNERS.into_iter().zip(&mut costs) {
            let mut library =
                fs_err::OpenOptions::new().append(true).open(folder.join("src/lib.rs"))?;
            writeln!(library, "// An edit.")?;
            let expected = if fails { runner.failure_code() } else { 0 };
            costs.push(Cost::of(&mut runner.command(setup, case, folder), expected)?);
        }
    }
    Ok(costs.iter().map(|costs| Cost::median(&costs[1..])).collect())
}

impl Runner {
    fn command(self, setup: &Setup, case: &Case, folder: &Utf8Path) -> Command {
        let cargo = process::cargo();
        let (program, words) = match self {
            Runner::CargoTest => (cargo.get_program(), "test"),
            Runner::Nextest => (cargo.get_program(), "nextest run"),
            Runner::Ochiai => (setup.tool.as_os_str(), "fpafl --method=ochiai"),
            Runner::Fpafl => (setup.tool.as_os_str(), "fpafl"),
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
            Runner::Ochiai | Runner::Fpafl => 1,
        }
    }
}

fn compare(rows: &[Costs], seconds: fn(&Cost) -> f64) -> String {
    use Runner::{CargoTest, Fpafl, Nextest, Ochiai};
    let header = [
        "Case",
        "`cargo test`",
        "nextest",
        "`--method ochiai`",
        "`cargo fpafl`",
        "Default over Ochiai",
    ];
    let pairs = [(Nextest, CargoTest), (Ochiai, CargoTest), (Fpafl, CargoTest), (Fpafl, Ochiai)];
    let time = |costs: &Costs, runner: Runner| seconds(&costs[runner as usize]);
    let line = |name: &str, base: String, rows: &[Costs]| {
        let ratios = pairs.map(|(over, under)| {
            let logs = rows.iter().map(|costs| (time(costs, over) / time(costs, under)).ln());
            format!("{:.2}×", (logs.sum::<f64>() / rows.len() as f64).exp())
        });
        [name.to_owned(), base].into_iter().chain(ratios).collect()
    };
    let cases = CASES.iter().zip(rows).map(|(id, costs)| {
        line(id, format!("{:.2} s", time(costs, CargoTest)), std::slice::from_ref(costs))
    });
    table::markdown(&header, cases.chain([line("Geometric mean", String::new(), rows)]))
}
