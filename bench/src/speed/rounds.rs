//! Times the ways to run one project's tests, each after an edit, and compares them.

use std::process::Command;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};

use super::Setup;
use super::cost::Cost;
use crate::{process, table};

/// In the tool's folder. They let a run profit from the failing one before it.
const LAST_RUN_FAILED: &str = "last-run-failed";
const KEPT_COUNTS: &str = "counts";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    CargoTest,
    Nextest,
    /// As if the last run had passed, and no test had been measured before.
    Fpafl,
    /// Likewise, but `cargo test` runs first, and is not timed.
    FpaflAfterCargoTest,
    /// After a run that failed.
    FpaflAgain,
}

pub struct Project<'a> {
    pub setup: &'a Setup,
    pub folder: &'a Utf8Path,
    /// What follows `cargo test`.
    pub arguments: Vec<String>,
    /// The file to edit, and the start of a function in it.
    pub edited: (Utf8PathBuf, &'a str),
    pub fails: bool,
}

/// A project's name, and the median cost of each runner.
pub type Row = (String, Vec<Cost>);

type Clock = fn(&Cost) -> f64;

impl Project<'_> {
    /// Builds the dependencies and fills the incremental caches.
    pub fn warm_up(&self, runners: &[Runner]) -> Result<()> {
        runners.iter().try_for_each(|&runner| self.cost(runner).map(drop))
    }

    /// The runners take turns, so that a slow spell of the machine hits them all.
    pub fn measure(&self, runners: &[Runner]) -> Result<Vec<Cost>> {
        let mut costs = vec![Vec::new(); runners.len()];
        for _ in 0..self.setup.rounds {
            for (&runner, costs) in runners.iter().zip(&mut costs) {
                costs.push(self.cost(runner)?);
            }
        }
        Ok(costs.iter().map(|costs| Cost::median(costs)).collect())
    }

    fn cost(&self, runner: Runner) -> Result<Cost> {
        add_a_statement(&self.edited.0, self.edited.1)?;
        let own = self.setup.target_dir.join("fpafl");
        match runner {
            Runner::CargoTest | Runner::Nextest => {}
            Runner::FpaflAgain => fs_err::write(own.join(LAST_RUN_FAILED), "")?,
            Runner::Fpafl | Runner::FpaflAfterCargoTest => {
                for file in [LAST_RUN_FAILED, KEPT_COUNTS] {
                    let _ = std::fs::remove_file(own.join(file));
                }
            }
        }
        let cost = |runner: Runner| {
            Cost::of(&mut self.command(runner), if self.fails { runner.failure_code() } else { 0 })
        };
        if runner == Runner::FpaflAfterCargoTest {
            cost(Runner::CargoTest)?;
        }
        cost(runner)
    }

    fn command(&self, runner: Runner) -> Command {
        let cargo = process::cargo();
        let (program, words) = match runner {
            Runner::CargoTest => (cargo.get_program(), "test"),
            Runner::Nextest => (cargo.get_program(), "nextest run"),
            _ => (self.setup.tool.as_os_str(), "fpafl"),
        };
        let mut command = self.setup.command(program, self.folder);
        command.args(words.split(' ')).arg("--no-fail-fast").args(&self.arguments);
        command
    }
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
    fn failure_code(self) -> i32 {
        match self {
            Runner::CargoTest => 101,
            Runner::Nextest => 100,
            _ => 1,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Runner::CargoTest => "`cargo test`",
            Runner::Nextest => "nextest",
            Runner::Fpafl => "`cargo fpafl`",
            Runner::FpaflAfterCargoTest => "After `cargo test`",
            Runner::FpaflAgain => "After a failing run",
        }
    }
}

/// Prints each runner's cost as a multiple of the first one's.
pub fn print_ratios(title: &str, runners: &[Runner], rows: &[Row], with_mean: bool) {
    let header: Vec<_> = ["Case"].into_iter().chain(runners.iter().map(|it| it.title())).collect();
    let clocks: [(_, Clock); 2] = [("wall clock", |it| it.wall), ("CPU time", |it| it.cpu)];
    for (clock, seconds) in clocks {
        let line = |name: &str, base: String, rows: &[Row]| {
            let ratios = (1..runners.len()).map(|runner| {
                let logs = rows.iter().map(|it| (seconds(&it.1[runner]) / seconds(&it.1[0])).ln());
                format!("{:.2}×", (logs.sum::<f64>() / rows.len() as f64).exp())
            });
            [name.to_owned(), base].into_iter().chain(ratios).collect()
        };
        let cases = rows.iter().map(|row| {
            line(&row.0, format!("{:.2} s", seconds(&row.1[0])), std::slice::from_ref(row))
        });
        let mean = with_mean.then(|| line("Geometric mean", String::new(), rows));
        println!("### {title}, {clock}\n\n{}", table::markdown(&header, cases.chain(mean)));
    }
}
