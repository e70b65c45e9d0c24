//! The workflow commands that put notes on a pull request's lines.

use std::fmt::Write;

use crate::diagnosis::{FailedTest, Location};
use crate::excerpt;
use crate::report::outline::{FLAKY, Finding, Outline, place_in_test, verb};
use crate::report::text::{clip, visible, visible_lines};
use crate::report::values::{AMPLE, Phrase};
use crate::workflow_commands::{Syntax, defuse};

/// GitHub shows no more from one step.
const PER_LEVEL: usize = 10;
/// GitHub cuts a message at 4,096 UTF-16 units, and a character can take two.
const MESSAGE_CHARS: usize = 2000;
const MESSAGE_LINES: usize = 20;
const TITLE_CHARS: usize = 200;

struct Annotation {
    level: Level,
    location: Option<Location>,
    title: String,
    message: String,
}

#[derive(Clone, Copy)]
enum Level {
    Error,
    Warning,
    Notice,
}

/// The suspects, best first, and then the failing tests and the warnings while there is room.
pub fn annotations(outline: &Outline) -> String {
    let diagnosis = outline.diagnosis;
    let suspects = outline.findings().into_iter().map(|f| suspect(outline, &f));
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
    let all =
        suspects.chain(failures).chain(unmeasured).chain(remarks).chain(flaky).chain(warnings);
    all.filter(has_room).map(|a| a.command(outline)).collect()
}

fn suspect(outline: &Outline, finding: &Finding) -> Annotation {
    let Finding { suspect, fault, .. } = finding;
    let mut message = outline.accusation(finding);
    let values = outline.values(suspect, fault).and_then(|phrase| phrase.text(AMPLE));
    for reason in values.into_iter().chain(outline.reasons(suspect)) {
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
        location: Some(suspect.location),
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
    Annotation {
        level: Level::Error,
        location: test.location.or(in_test.map(|(_, place)| place)),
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
    Annotation { level: Level::Notice, location: None, title: "cargo fpafl".to_owned(), message }
}

impl Annotation {
    fn command(&self, outline: &Outline) -> String {
        let level = match self.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Notice => "notice",
        };
        let position = self.location.map(|l| position(outline, l)).unwrap_or_default();
        // The runner repeats the message in the log, where its lines must stay text too.
        let text = |text, limit| clip(&defuse(text, Syntax::Plain), limit);
        let title = escape_property(&text(&self.title, TITLE_CHARS));
        let message = escape_message(&text(&self.message, MESSAGE_CHARS));
        format!("::{level} {position}title={title}::{message}\n")
    }
}

fn position(outline: &Outline, location: Location) -> String {
    let Location { file, span } = location;
    let path = visible(&escape_property(&outline.repository_path(location)));
    let mut position = format!("file={path},line={},endLine={},", span.start.line, span.end.line);
    if span.start.line == span.end.line && span.start < span.end {
        let [start, end] = [span.start, span.end].map(|point| outline.sources.column(file, point));
        _ = write!(position, "col={start},endColumn={end},");
    }
    position
}

fn escape_message(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
}
