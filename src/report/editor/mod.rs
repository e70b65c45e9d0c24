//! The diagnosis as compiler messages, for the tools that already read cargo's.

mod edits;
mod json;
mod offsets;
mod rendered;

pub use self::json::render as json;
use super::outline::{
    AMPLE_COLUMNS, FLAKY, Fault, Finding, Lines, NO_SUSPECTS, Outline, place_in_test, verb,
};
use super::text::{clip, visible, visible_lines};
use super::values::{AMPLE, Phrase};
use crate::base::excerpt;
use crate::diagnosis::{FailedTest, Location};
use crate::run::{Edit, TestId};

const MESSAGE_LINES: usize = 20;
const LINE_CHARS: usize = 500;

/// One message. All of its text is fit to print.
struct Diagnostic<'a> {
    level: Level,
    /// Tools filter by it.
    code: &'static str,
    /// One line.
    title: String,
    place: Option<Place<'a>>,
    /// The test that it is about, if it is about one.
    test: Option<TestId>,
    notes: Vec<String>,
    /// Other places that it concerns, each with a line on why.
    related: Vec<(Location, String)>,
}

enum Place<'a> {
    Code(Location),
    /// Its file need not be among the sources.
    Edit(Lines<'a>, &'a Edit),
}

#[derive(Clone, Copy)]
enum Level {
    Error,
    Warning,
}

/// One line for each message.
pub fn short(outline: &Outline) -> String {
    diagnostics(outline).iter().map(|it| it.one_line(outline)).collect()
}

/// The edits and the suspects come first, since that is where an editor jumps.
fn diagnostics<'a>(outline: &Outline<'a>) -> Vec<Diagnostic<'a>> {
    let diagnosis = outline.diagnosis;
    let suspects = outline.findings().into_iter().map(|finding| suspect(outline, &finding));
    let [before, after] = outline.edit_findings().map(|it| it.into_iter().map(edits::diagnostic));
    let failures = outline.faults.iter().flat_map(|fault| failures_of(outline, fault));
    let unmeasured = outline.unmeasured.iter().map(|test| {
        let mut failure = failure(outline, test);
        failure.notes.push(outline.unmeasured_note(1));
        failure
    });
    let flaky = diagnosis.flaky.iter().map(|test| Diagnostic {
        code: "fpafl::flaky",
        title: format!("`{}` {FLAKY}", outline.test_name(test)),
        ..failure(outline, test)
    });
    let remarks = outline.all_victims().into_iter().chain(outline.unfinished());
    let remarks = remarks.chain(diagnosis.warnings.iter().map(|it| visible_lines(it))).map(remark);
    let findings = before.chain(suspects).chain(after);
    findings.chain(failures).chain(unmeasured).chain(flaky).chain(remarks).collect()
}

fn suspect<'a>(outline: &Outline, finding: &Finding) -> Diagnostic<'a> {
    let Finding { suspect, fault, .. } = finding;
    let values = outline.values(suspect, fault).and_then(|phrase| phrase.text(AMPLE));
    let old_text = outline.old_text(suspect, AMPLE_COLUMNS).map(|words| words.plain());
    Diagnostic {
        level: Level::Warning,
        code: "fpafl::suspect",
        title: format!("{}: {}", finding.title, outline.accusation(finding)),
        place: Some(Place::Code(suspect.location)),
        test: None,
        notes: outline.reasons(suspect).into_iter().chain(values).chain(old_text).collect(),
        related: if fault.cause() == Some(suspect.location) { chain(fault) } else { Vec::new() },
    }
}

/// The steps are numbered, since editors may list them in another order.
fn chain(fault: &Fault) -> Vec<(Location, String)> {
    let last = fault.chain.len() - 1;
    let steps = fault.chain.iter().enumerate().filter_map(|(index, step)| {
        let link = visible(&step.link.as_ref()?.text);
        let values = Phrase::of_step(&fault.chain, index).and_then(|it| it.text(AMPLE / 2));
        let values = values.map(|values| format!(": {values}")).unwrap_or_default();
        Some((step.location, format!("chain step {index} of {last} {link}{values}")))
    });
    steps.collect()
}

/// What there is to say of the fault as a whole goes with its first test.
fn failures_of<'a>(outline: &Outline, fault: &Fault) -> Vec<Diagnostic<'a>> {
    let mut failures: Vec<_> = fault.tests.iter().map(|test| failure(outline, test)).collect();
    let notes = &mut failures[0].notes;
    notes.extend(fault.is_unexplained().then(|| NO_SUSPECTS.to_owned()));
    notes.extend(fault.advice.map(visible));
    failures
}

fn failure<'a>(outline: &Outline, test: &FailedTest) -> Diagnostic<'a> {
    let message = excerpt::text(&test.message, MESSAGE_LINES);
    let lines: Vec<_> = message.lines().map(|line| visible(&clip(line, LINE_CHARS))).collect();
    let in_test = place_in_test(test);
    let related = in_test
        .filter(|_| test.location.is_some())
        .map(|(words, place)| (place, format!("{words} {}", outline.sources.file_line(place))));
    Diagnostic {
        level: Level::Error,
        code: "fpafl::failure",
        title: format!("`{}` {}", outline.test_name(test), verb(test)),
        place: test.location.or(in_test.map(|(_, place)| place)).map(Place::Code),
        test: Some(test.id.clone()),
        notes: Some(lines.join("\n")).filter(|text| !text.is_empty()).into_iter().collect(),
        related: related.into_iter().collect(),
    }
}

fn remark<'a>(text: String) -> Diagnostic<'a> {
    let (title, rest) = text.split_once('\n').map_or((&*text, None), |(a, b)| (a, Some(b)));
    Diagnostic {
        level: Level::Warning,
        code: "fpafl::remark",
        title: title.to_owned(),
        place: None,
        test: None,
        notes: rest.into_iter().map(str::to_owned).collect(),
        related: Vec::new(),
    }
}

impl Level {
    fn name(self) -> &'static str {
        match self {
            Level::Error => "error",
            Level::Warning => "warning",
        }
    }
}

impl Diagnostic<'_> {
    fn one_line(&self, outline: &Outline) -> String {
        let place = match &self.place {
            Some(Place::Code(location)) => outline.sources.file_line_column(*location) + ": ",
            Some(Place::Edit(lines, _)) => format!("{}:1: ", lines.label),
            None => String::new(),
        };
        let notes = self.notes.join("; ");
        let notes = clip(&notes.split_whitespace().collect::<Vec<_>>().join(" "), LINE_CHARS);
        let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
        format!("{place}{}: {}{notes}\n", self.level.name(), self.title)
    }
}
