//! Prints the tables of every condition.

use std::collections::BTreeSet;
use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;

use crate::cache::Cache;
use crate::case::Case;
use crate::fit::Examples;
use crate::plan::plan;
use crate::study::{Condition, Ranker, Row, study};
use crate::table;

#[derive(Args, Debug)]
#[group(skip)]
pub struct Options {
    /// Leave out the ablations
    #[arg(long)]
    no_ablations: bool,
    /// Also list each case's places
    #[arg(long)]
    places: bool,
}

/// What is compared.
pub struct Plan<'a> {
    /// The slices reported are those of the first.
    pub methods: Vec<Ranker<'a>>,
    /// Each list is a ranker and then its variants.
    pub ablations: Vec<Vec<Ranker<'a>>>,
}

/// Cases that were never collected are left out, and counted.
pub fn report(cases: &[Case], cache: &Cache, options: &Options) -> Result<()> {
    let is_collected = |case: &&Case| cache.has(case) || cache.error_path(case).exists();
    let collected: Vec<Case> = cases.iter().filter(is_collected).cloned().collect();
    ensure!(
        !collected.is_empty(),
        "`{}` holds none of these cases; run `cargo accuracy collect`",
        cache.folder
    );

    let plan = plan(cases, &Examples::load(cases, cache)?, !options.no_ablations);
    let ablations = &plan.ablations;
    // All in one study, which analyses each run once.
    let rankers: Vec<&Ranker> = plan.methods.iter().chain(ablations.iter().flatten()).collect();

    let mut out = std::io::stdout();
    for condition in Condition::ALL {
        let (rows, contents) = study(cache, &collected, condition, &rankers)?;
        let Some(first) = rows.first().filter(|row| !row.outcomes.is_empty()) else {
            continue;
        };
        let (methods, mut rest) = rows.split_at(plan.methods.len());
        let selected = cases.iter().filter(|case| case.kind == condition.kind);
        writeln!(out, "## {}\n", condition.title)?;
        writeln!(out, "{}\n", summary(first, selected.count()))?;
        writeln!(out, "{}", table::accuracy(methods))?;
        writeln!(out, "{}", table::effort(methods))?;
        writeln!(out, "{}", table::slices(&methods[..1]))?;
        writeln!(out, "{}", table::claims(&contents))?;
        // The values were chosen by the ranking without history.
        if !condition.history {
            writeln!(out, "{}", table::values(&contents))?;
        }
        for ablation in ablations {
            let rows;
            (rows, rest) = rest.split_at(ablation.len());
            writeln!(out, "{}", table::differences(&rows[0], &rows[1..]))?;
        }
        if options.places {
            writeln!(out, "{}", table::places(methods))?;
        }
    }
    Ok(())
}

fn summary(row: &Row, selected: usize) -> String {
    let cases = row.outcomes.len();
    let crates: BTreeSet<_> = row.outcomes.iter().map(|(case, _)| &case.krate).collect();
    let failed = row.outcomes.iter().filter(|(_, m)| m.is_none()).count();
    let mut text = format!("Cases: {cases}. Crates: {}.", crates.len());
    if failed > 0 {
        text += &format!(" Misses because the tool gave no run: {failed}.");
    }
    if selected > cases {
        text += &format!(" Left out because not collected: {}.", selected - cases);
    }
    text
}
