//! Diagnoses with edits and proofs, made by hand.

use super::samples::{find, id, one_fault, saying};
use crate::diagnosis::{Diagnosis, Difference, Proof, ProvenCause, SuspectEdit, Value};
use crate::run::{Breaks, Cause, Edit, EditKind};

/// One line is proved to be the cause.
pub fn confirmed() -> Diagnosis {
    let diagnosis = one_fault();
    let location = find(&diagnosis.files, 0, "let day = month.days(year);");
    let proven = ProvenCause {
        differences: vec![Difference {
            location,
            was: value("day", "30"),
            now: value("day", "31"),
        }],
        ..proven(vec![edit("src/month.rs", 6, "            _ => 30,\n", "            _ => 31,\n")])
    };
    proving(diagnosis, vec![proven])
}

/// Every note that a cause can have.
pub fn tangled() -> Diagnosis {
    let diagnosis = one_fault();
    let call = edit("src/month.rs", 12, "    let day = 30;\n", "    let day = month.days(year);\n");
    let days = diagnosis.files[0].text.split_inclusive('\n').skip(1).take(7).collect::<String>();
    let mut first = proven(vec![call]);
    first.cause.tests.extend(["may", "june", "july", "august"].map(id));
    first.cause.breaks = Breaks::Tests(vec![id("leap_year")]);
    first.cause.commit = Some("1a2b3c4 Count the days (#12)".to_owned());
    first.cause.new_code = vec![edit("src/month.rs", 1, "", &format!("    #[inline]\n{days}"))];
    let location = diagnosis.suspects[0].location;
    first.differences = vec![Difference { location, was: value("", "30"), now: value("", "31") }];

    let logo = Edit { summary: Some("a new file".to_owned()), ..edit("../logo.png", 1, "", "") };
    let mut second = proven(vec![logo, edit("tests/days.csv", 120, "4,31\r\n", "4,30\r\n")]);
    second.cause.is_minimal = false;
    second.cause.breaks = Breaks::Build(vec![id("june"), id("leap_year")]);
    second.is_in_tests = true;
    second.together_with = Some(0);
    proving(diagnosis, vec![first, second])
}

/// Edits that are no statement, the best with this chance, and a suspect with its old text.
pub fn edited(best: f64) -> Diagnosis {
    let mut diagnosis = one_fault();
    let bump = "unicode-width 0.2.0 to 0.1.5";
    let lock = edit("Cargo.lock", 41, "version = \"0.2.0\"\n", "version = \"0.1.5\"\n");
    diagnosis.edits = vec![
        suspected(Edit { summary: Some(bump.to_owned()), ..lock }, bump, best),
        suspected(edit("src/month.rs", 5, "            4 => 30,\n", ""), "deleted code", 0.04),
        suspected(edit("README.md", 1, "a\n", "b\n"), "a data file", 0.002),
    ];
    diagnosis.suspects[0].before = Some("            _ => 30,\n".to_owned());
    diagnosis.proof = Proof::Possible;
    diagnosis
}

/// `text` in every place that quotes an edit, too.
pub fn edits_saying(text: &str) -> Diagnosis {
    let mut diagnosis = saying(text);
    let hostile = |line| Edit {
        summary: Some(format!("{text}!")),
        ..edit(text, line, text, &format!("{text}?\n{text}"))
    };
    diagnosis.suspects[0].before = Some(text.to_owned());
    diagnosis.edits = vec![suspected(hostile(500), text, 0.3)];
    let mut first = proven(vec![hostile(6)]);
    first.cause.tests = vec![id(&format!("{text}?"))];
    first.cause.breaks = Breaks::Tests(vec![id(text)]);
    first.cause.commit = Some(text.to_owned());
    first.cause.new_code = vec![hostile(100)];
    let location = diagnosis.suspects[0].location;
    first.differences =
        vec![Difference { location, was: value(text, text), now: value(text, text) }];
    let second = ProvenCause { together_with: Some(0), ..first.clone() };
    proving(diagnosis, vec![first, second])
}

pub fn proving(diagnosis: Diagnosis, causes: Vec<ProvenCause>) -> Diagnosis {
    Diagnosis { proof: Proof::Sought { trials: 4, causes }, ..diagnosis }
}

pub fn proven(edits: Vec<Edit>) -> ProvenCause {
    let cause = Cause {
        tests: vec![id("april")],
        edits,
        is_minimal: true,
        breaks: Breaks::Tests(Vec::new()),
        commit: None,
        new_code: Vec::new(),
        twin: Vec::new(),
    };
    ProvenCause { cause, is_in_tests: false, together_with: None, differences: Vec::new() }
}

pub fn edit(file: &str, line: u32, before: &str, after: &str) -> Edit {
    Edit {
        file: file.into(),
        line,
        before: before.to_owned(),
        after: after.to_owned(),
        kind: EditKind::Code,
        summary: None,
        is_recent: false,
    }
}

fn suspected(edit: Edit, what: &str, score: f64) -> SuspectEdit {
    SuspectEdit { edit, what: what.to_owned(), score }
}

fn value(name: &str, text: &str) -> Value {
    Value { declared: None, name: name.to_owned(), full: text.to_owned(), brief: text.to_owned() }
}
