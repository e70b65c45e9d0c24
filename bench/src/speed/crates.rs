//! The time from an edit to an answer, in published crates with and without a real bug.

use anyhow::Result;
use camino::Utf8Path;

use super::Setup;
use super::rounds::{Project, Row, Runner, print_ratios};
use crate::case::{self, Case};
use crate::{checkout, process};

/// A case, and the file and name of the function that its bug is in.
type Subject = (&'static str, &'static str, &'static str);

const SUBJECTS: [Subject; 5] = [
    ("similar-lcs-overlap", "src/algorithms/lcs.rs", "fn diff_deadline<"),
    ("csv-record-equality-length", "src/byte_record.rs", "fn eq(&self, other: &ByteRecord)"),
    ("chrono-week-last-day", "src/naive/date.rs", "fn first_day("),
    ("pulldown-cmark-paren-in-title", "src/firstpass.rs", "fn scan_refdef_title<"),
    ("fd-glob-empty-pattern", "src/main.rs", "fn build_pattern_regex("),
];

/// Each list starts with what the others are compared with.
const WITH_THE_BUG: &[Runner] = &[
    Runner::CargoTest,
    Runner::Nextest,
    Runner::Fpafl,
    Runner::FpaflAgain,
    Runner::FpaflAfterCargoTest,
];
const WITHOUT: &[Runner] = &[Runner::CargoTest, Runner::Fpafl, Runner::FpaflAgain];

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
    print_ratios("Tests fail", WITH_THE_BUG, &failing, true);
    print_ratios("Tests pass", WITHOUT, &passing, true);
    Ok(())
}

fn measure(
    setup: &Setup,
    case: &Case,
    (_, file, function): Subject,
    runners: &[Runner],
    folder: &Utf8Path,
) -> Result<Row> {
    checkout::plain(case, folder)?;
    let fails = !case.edits.is_empty();
    eprintln!("{}, {}", case.id, if fails { "failing" } else { "passing" });
    let arguments = case.test_arguments().map(String::from).collect();
    let project =
        Project { setup, folder, arguments, edited: (folder.join(file), function), fails };
    project.warm_up(&[Runner::Fpafl, Runner::Fpafl])?;
    Ok((case.id.clone(), project.measure(runners)?))
}
