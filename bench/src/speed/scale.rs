//! How time and memory grow with the size of a workspace.

use anyhow::Result;
use camino::Utf8Path;

use super::Setup;
use super::cost::Cost;
use super::generate::{self, Size};
use crate::table;

pub fn run(setup: &Setup) -> Result<()> {
    let header = [
        "Lines",
        "Tests",
        "Verdict and measuring",
        "Analysis",
        "Memory, whole run",
        "Memory, analysis",
    ];
    let rows = [1, 10].map(|modules_per_member| measure(setup, Size { modules_per_member }));
    let rows: Vec<_> = rows.into_iter().collect::<Result<_>>()?;
    println!("### A generated workspace\n\n{}", table::markdown(&header, rows.into_iter()));
    Ok(())
}

/// With both builds fresh, a run is all tests, twice, and then what `report` repeats.
fn measure(setup: &Setup, size: Size) -> Result<Vec<String>> {
    eprintln!("a workspace of {} lines", size.lines());
    let folder = tempfile::tempdir()?;
    let folder: &Utf8Path = folder.path().try_into()?;
    generate::workspace(size, folder)?;
    let cost = |words: &[&str]| Cost::of(setup.command(&setup.tool, folder).args(words), 1);

    cost(&["fpafl", "--all-tests"])?;
    let (mut whole, mut analysis) = (Vec::new(), Vec::new());
    for _ in 0..setup.rounds {
        whole.push(cost(&["fpafl", "--all-tests"])?);
        analysis.push(cost(&["fpafl", "report"])?);
    }
    let (whole, analysis) = (Cost::median(&whole), Cost::median(&analysis));
    let time = |wall: f64, cpu: f64| format!("{wall:.2} s ({cpu:.2} s CPU)");
    Ok(vec![
        size.lines().to_string(),
        size.tests().to_string(),
        time(whole.wall - analysis.wall, whole.cpu - analysis.cpu),
        time(analysis.wall, analysis.cpu),
        format!("{:.0} MB", whole.megabytes),
        format!("{:.0} MB", analysis.megabytes),
    ])
}
