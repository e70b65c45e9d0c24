//! The results of `--confirm` and of the baselines, as Markdown.

use super::Row;
use super::ddmin::Found;
use super::tool::Edit;
use crate::estimate::median;
use crate::table::markdown;

type Filter = fn(&&Row) -> bool;

pub fn summary(rows: &[Row]) -> String {
    let sets: [(&str, Filter); 6] = [
        ("Real", |row| row.case.seeded.is_none()),
        ("Real, in programs", |row| row.case.seeded.is_none() && row.case.program),
        ("Seeded", |row| row.case.seeded.is_some()),
        ("Seeded inside the commit's lines", |row| row.case.seeded.as_deref() == Some("inside")),
        ("Seeded beside them", |row| row.case.seeded.as_deref() == Some("beside")),
        ("All", |_| true),
    ];
    let header = [
        "Regressions",
        "Count",
        "Holds the fault",
        "Or leads to it",
        "Lines",
        "Builds",
        "False proofs",
        "Time added",
        "ddmin: holds, lines, builds",
        "Bisect: lines, builds",
    ];
    let line = |(name, filter): (&str, Filter)| {
        let rows: Vec<&Row> = rows.iter().filter(filter).collect();
        let share = |holds: &dyn Fn(&Row) -> bool| percent(rows.iter().map(|row| holds(row)));
        let answers = || rows.iter().filter_map(|row| row.tool.as_ref());
        let times = rows.iter().filter_map(|row| row.time.as_ref());
        let baselines = || rows.iter().filter_map(|row| row.ddmin.as_ref());
        let sizes = |found: Vec<&Found>| {
            format!(
                "{}, {}",
                middle(found.iter().map(|it| it.lines as f64)),
                middle(found.iter().map(|it| it.builds as f64))
            )
        };
        vec![
            name.to_owned(),
            rows.len().to_string(),
            share(&holds_the_fault),
            share(&|row| holds_the_fault(row) || leads_to_the_fault(row)),
            middle(rows.iter().filter_map(|row| lines(row)).map(|lines| lines as f64)),
            middle(answers().map(|answer| answer.trials.into())),
            answers().map(|answer| answer.false_proofs).sum::<usize>().to_string(),
            middle(times.map(|it| (it.confirmation - it.diagnosis) / it.cargo_test)),
            format!(
                "{}, {}",
                percent(baselines().map(|it| it.ddmin.holds_the_fault)),
                sizes(baselines().map(|it| &it.ddmin).collect())
            ),
            sizes(baselines().map(|it| &it.bisect).collect()),
        ]
    };
    markdown(&header, sets.into_iter().map(line))
}

pub fn each(rows: &[Row]) -> String {
    let header =
        ["Case", "Fault", "Causes", "Lines", "Builds", "False", "ddmin's builds", "Warnings"];
    let line = |row: &Row| {
        let number = |number: Option<usize>| number.map_or("-".to_owned(), |it| it.to_string());
        let fault = match () {
            () if holds_the_fault(row) => "held",
            () if leads_to_the_fault(row) => "led to",
            () => "missed",
        };
        let warnings = row.tool.iter().flat_map(|answer| &answer.warnings);
        vec![
            row.case.id.clone(),
            fault.to_owned(),
            number(row.tool.as_ref().map(|answer| answer.confirmed.len())),
            number(lines(row)),
            number(row.tool.as_ref().map(|answer| answer.trials as usize)),
            number(row.tool.as_ref().map(|answer| answer.false_proofs)),
            number(row.ddmin.as_ref().map(|it| it.ddmin.builds)),
            Vec::from_iter(warnings.filter(|it| it.contains("confirm")).cloned()).join("; "),
        ]
    };
    markdown(&header, rows.iter().map(line))
}

/// A case on which the tool fails is a miss.
fn holds_the_fault(row: &Row) -> bool {
    row.tool
        .iter()
        .flat_map(|it| &it.confirmed)
        .flat_map(|it| &it.edits)
        .any(|it| is_faulty(row, it))
}

fn leads_to_the_fault(row: &Row) -> bool {
    row.tool
        .iter()
        .flat_map(|it| &it.confirmed)
        .flat_map(|it| &it.new_code)
        .any(|it| is_faulty(row, it))
}

fn is_faulty(row: &Row, edit: &Edit) -> bool {
    // The fault of a deletion is on either side of the gap.
    let first = edit.line - u32::from(edit.after.is_empty());
    row.case.is_faulty(&edit.file, first..=edit.end_line)
}

/// Of all causes together, if there are any.
fn lines(row: &Row) -> Option<usize> {
    let causes = &row.tool.as_ref().filter(|answer| !answer.confirmed.is_empty())?.confirmed;
    Some(causes.iter().flat_map(|cause| &cause.edits).map(Edit::size).sum())
}

fn percent(answers: impl Iterator<Item = bool>) -> String {
    let (yes, all) = answers.fold((0, 0), |(yes, all), it| (yes + u32::from(it), all + 1));
    if all == 0 {
        "-".to_owned()
    } else {
        format!("{:.0}%", 100.0 * f64::from(yes) / f64::from(all))
    }
}

fn middle(values: impl Iterator<Item = f64>) -> String {
    median(values).map_or("-".to_owned(), |it| ((it * 10.0).round() / 10.0).to_string())
}
