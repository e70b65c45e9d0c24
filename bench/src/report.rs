//! Prints the tables of every condition.

use std::collections::BTreeSet;
use std::io::Write;

use anyhow::{Result, ensure};
use clap::Args;

use crate::cache::Cache;
use crate::case::Case;
use crate::checkout::Base;
use crate::condition::{Condition, Setting};
use crate::fit::family;
use crate::plan::Plan;
use crate::study::{self, Findings, Ranker, Row};
use crate::{rival, table};

#[derive(Args, Debug)]
#[group(skip)]
pub struct Options {
    /// Rank the sealed cases with the shipped weights, and not the others by cross-validation
    #[arg(long, conflicts_with_all = ["ablations", "places"])]
    sealed: bool,
    /// Also rank with each of the other methods
    #[arg(long)]
    methods: bool,
    /// Also rank without each kind of evidence
    #[arg(long)]
    ablations: bool,
    /// Also list each case's places
    #[arg(long)]
    places: bool,
}

/// Cases that were never collected are left out, and counted.
pub fn report(cases: &[Case], cache: &Cache, options: &Options) -> Result<()> {
    let (collected, missing): (Vec<Case>, Vec<Case>) = (cases.iter())
        .filter(|case| case.sealed == options.sealed)
        .cloned()
        .partition(|case| cache.has(case) || cache.error_path(case).exists());
    ensure!(
        !collected.is_empty(),
        "`{}` holds none of these cases; run `cargo accuracy collect`",
        cache.folder
    );
    let mut plan = match options.sealed {
        true => Plan::shipped(),
        false => Plan::cross_validated(&collected, cache, options.ablations)?,
    };
    if !options.methods {
        plan.methods.truncate(1);
    }
    let rankers: Vec<&Ranker> =
        plan.methods.iter().chain(plan.ablations.iter().flatten()).collect();
    let findings = study::study(cache, &collected, &rankers)?;

    let mut out = std::io::stdout();
    for condition in Condition::ALL {
        let count = if condition.setting == Setting::Plain { rankers.len() } else { 1 };
        let row = |index: usize| study::row(&findings, condition, index, &rankers[index].name);
        let rows: Vec<Row> = (0..count).map(row).collect();
        if rows[0].outcomes.is_empty() {
            continue;
        }
        let missing = missing.iter().filter(|case| condition.applies_to(case)).count();
        let mut tables = vec![summary(&rows[0], missing)];
        if condition.setting == Setting::Plain {
            let own: Vec<&Findings> =
                findings.iter().filter(|it| condition.applies_to(it.case)).collect();
            tables.extend(plain_tables(&rows, &plan, cache)?);
            tables.extend([table::claims(&own), table::values(&own)]);
        } else {
            tables.push(table::accuracy(&rows));
        }
        if condition.setting == Setting::Change(Base::Introduction) {
            tables.push(table::accuracy(&by_size_of_change(&rows[0])));
        }
        tables.push(table::calibration(&rows[0]));
        if options.places {
            tables.push(table::places(&rows[..count.min(plan.methods.len())]));
        }
        writeln!(out, "## {}\n\n{}", condition.title, tables.join("\n"))?;
    }
    Ok(())
}

/// `rows` are those of all rankers, in the order of the plan.
fn plain_tables(rows: &[Row], plan: &Plan, cache: &Cache) -> Result<Vec<String>> {
    let (methods, mut rest) = rows.split_at(plan.methods.len());
    let mut tables = vec![table::accuracy(methods)];
    if let Some(rival) = rival::row(cache, &rows[0])? {
        tables.push(table::differences(&rival, &rows[..1]));
        let rival = [rival];
        tables.extend([table::accuracy(&rival), table::slices(&rival)]);
    }
    tables.push(table::accuracy(&by_kind_of_fix(&rows[0])));
    tables.extend([table::effort(methods), table::slices(&rows[..1])]);
    for ablation in &plan.ablations {
        let rows;
        (rows, rest) = rest.split_at(ablation.len());
        tables.push(table::differences(&rows[0], &rows[1..]));
    }
    Ok(tables)
}

fn by_kind_of_fix<'a>(row: &Row<'a>) -> [Row<'a>; 2] {
    [
        part(row, "code was missing", |case| case.omission),
        part(row, "code was wrong", |case| !case.omission),
    ]
}

fn by_size_of_change<'a>(row: &Row<'a>) -> [Row<'a>; 4] {
    let size = |case: &Case| case.introduced.as_ref().map_or(0, |it| it.size());
    [
        part(row, "up to 20 lines", |case| size(case) <= 20),
        part(row, "21 to 100 lines", |case| (21..=100).contains(&size(case))),
        part(row, "101 to 500 lines", |case| (101..=500).contains(&size(case))),
        part(row, "over 500 lines", |case| size(case) > 500),
    ]
}

fn part<'a>(row: &Row<'a>, name: &str, holds: impl Fn(&Case) -> bool) -> Row<'a> {
    let outcomes: Vec<_> = row.outcomes.iter().filter(|(case, _)| holds(case)).copied().collect();
    Row { name: format!("{name} ({})", outcomes.len()), outcomes }
}

fn summary(row: &Row, missing: usize) -> String {
    let projects: BTreeSet<_> = row.outcomes.iter().map(|(case, _)| family(&case.krate)).collect();
    let failed = row.outcomes.iter().filter(|(_, m)| m.is_none()).count();
    let mut text = format!("Cases: {}. Projects: {}.", row.outcomes.len(), projects.len());
    if failed > 0 {
        text += &format!(" Misses because the tool gave no run: {failed}.");
    }
    if missing > 0 {
        text += &format!(" Left out because not collected: {missing}.");
    }
    text + "\n"
}
