//! The workflow commands that put notes on a pull request's lines.

use std::fmt::Write;

use crate::base::excerpt;
use crate::console::workflow_commands::{Syntax, defuse};
use crate::diagnosis::{FailedTest, Location};
use crate::report::outline::{
    AMPLE_COLUMNS, EditFinding, FLAKY, Finding, Outline, place_in_test, verb,
};
use crate::report::text::{clip, visible, visible_lines};
use crate::report::values::{AMPLE, Phrase};

/// GitHub shows no more from one step.
const PER_LEVEL: usize = 10;
/// GitHub cuts a message at 4,096 UTF-16 units, and a character can take two.
const MESSAGE_CHARS: usize = 2000;
const MESSAGE_LINES: usize = 20;
const TITLE_CHARS: usize = 200;

struct Annotation {
    level: Level,
    /// The properties that pin it to a place, each with its comma.
    position: String,
    title: String,
    message: String,
}

#[derive(Clone, Copy)]
enum Level {
    Error,
    Warning,
    Notice,
}

/// The edits and the suspects, best first, and then the failing tests and the warnings while there is room.
pub fn annotations(outline: &Outline) -> String {
    let diagnosis = outline.diagnosis;
    let suspects = outline.findings().into_iter().map(|f| suspect(outline, &f));
    let [before, after] =
        outline.edit_findings().map(|edits| edits.into_iter().map(|it| edit(outline, &it)));
    let failures = outline.faults.iter().map(|f| failure(outline, f.tests[0]));
    let unmeasured = outline.unmeasured.iter().map(|test| unmeasured(outline, test));
    let remarks = outline.all_victims().into_iter().chain(outline.unfinished()).map(notice);
    let flaky =
        diagnosis.flaky.iter().map(|test| notice(format!("`{}` {FLAKY}", outline.test_name(test))));
    let warnings = diagnosis.warnings.iter().map(|w| notice(visible_lines(w)));

    let mut used = [0; 3];
    let has_room = |annotation: &Annotation| {
        let used = &mut used[annotation.level as usize];
        *used += 1;
        *used <= PER_LEVEL
    };
    let findings = before.chain(suspects).chain(after);
    let all =
        findings.chain(failures).chain(unmeasured).chain(remarks).chain(flaky).chain(warnings);
    all.filter(has_room).map(|a| a.command()).collect()
}

fn edit(outline: &Outline, finding: &EditFinding) -> Annotation {
    let lines = &finding.lines;
    Annotation {
        level: if finding.leads { Level::Error } else { Level::Warning },
        position: on_lines(&outline.in_repository(lines.path), lines.first, lines.last),
        title: finding.title.clone(),
        message: finding.paragraphs(),
    }
}

fn suspect(outline: &Outline, finding: &Finding) -> Annotation {
    let Finding { suspect, fault, .. } = finding;
    let mut message = outline.accusation(finding);
    let values = outline.values(suspect, fault).and_then(|phrase| phrase.text(AMPLE));
    let old_text = outline.old_text(suspect, AMPLE_COLUMNS).map(|words| words.plain());
    for reason in old_text.into_iter().chain(values).chain(outline.reasons(suspect)) {
        _ = write!(message, "\n- {reason}");
    }
    if fault.cause() == Some(suspect.location) {
        message += "\n\nFrom here to the failure:";
        for (index, step) in fault.chain.iter().enumerate() {
            if let Some(link) = &step.link {
                let place = outline.sources.file_line(step.location);
                _ = write!(message, "\n{place} {}", visible(&link.text));
                let values = Phrase::of_step(&fault.chain, index).and_then(|it| it.text(AMPLE / 2));
                message.extend(values.map(|values| format!(": {values}")));
            }
        }
    }
    Annotation {
        level: if finding.leads { Level::Error } else { Level::Warning },
        position: position(outline, suspect.location),
        title: finding.title.clone(),
        message,
    }
}

fn failure(outline: &Outline, test: &FailedTest) -> Annotation {
    let title = format!("{} {}", outline.test_name(test), verb(test));
    let message = excerpt::text(&test.message, MESSAGE_LINES);
    let mut message = visible_lines(&clip(&message, MESSAGE_CHARS));
    let in_test = place_in_test(test);
    if let Some((words, place)) = in_test {
        message = format!("Note: {words} {}.\n\n{message}", outline.sources.file_line(place));
    }
    let location = test.location.or(in_test.map(|(_, place)| place));
    Annotation {
        level: Level::Error,
        position: location.map(|it| position(outline, it)).unwrap_or_default(),
        message: if message.is_empty() { title.clone() } else { message },
        title,
    }
}

fn unmeasured(outline: &Outline, test: &FailedTest) -> Annotation {
    let failure = failure(outline, test);
    // The note comes first, since a long message is cut.
    let message = format!("Note: {}.\n\n{}", outline.unmeasured_note(1), failure.message);
    Annotation { message, ..failure }
}

fn notice(message: String) -> Annotation {
    Annotation {
        level: Level::Notice,
        position: String::new(),
        title: "cargo fpafl".to_owned(),
        message,
    }
}

impl Annotation {
    fn command(&self) -> String {
        let level = match self.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Notice => "notice",
        };
        let position = &self.position;
        // The runner repeats the message in the log, where its lines must stay text too.
        let text = |text, limit| clip(&defuse(text, Syntax::Plain), limit);
        let title = escape_property(&text(&self.title, TITLE_CHARS));
        let message = escape_message(&text(&self.message, MESSAGE_CHARS));
        format!("::{level} {position}title={title}::{message}\n")
    }
}

fn position(outline: &Outline, location: Location) -> String {
    let Location { file, span } = location;
    let mut position = on_lines(&outline.repository_path(location), span.start.line, span.end.line);
    if span.start.line == span.end.line && span.start < span.end {
        let [start, end] = [span.start, span.end].map(|point| outline.sources.column(file, point));
        _ = write!(position, "col={start},endColumn={end},");
    }
    position
}

fn on_lines(path: &str, first: u32, last: u32) -> String {
    format!("file={},line={first},endLine={last},", visible(&escape_property(path)))
}

fn escape_message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
}
