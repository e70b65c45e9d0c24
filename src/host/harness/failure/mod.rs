//! What a failing test's output says: why it failed, where, and by which calls it got there.
//!
//! The verdict reads what libtest captured, and a rerun reads a whole process. Both must give the
//! same kind, site and start of the message, whatever `RUST_BACKTRACE` is.

pub mod agreement;
mod backtraces;
mod libraries;
mod panics;
mod places;
mod printed;

pub use self::backtraces::{Frame, backtrace, last_frames};
use self::panics::{BESIDE, Panics};
use self::printed::is_harness_line;
use super::transcript::Transcript;
use crate::base::excerpt;
use crate::base::span::Site;
use crate::host::process::{Ending, Finished};
use crate::host::snapshot::Snapshot;
use crate::run::{Failure, FailureKind, Stream};

const MAX_MESSAGE_BYTES: usize = 8 << 10;
/// What is kept of a longer message.
const EXCERPT_LINES: usize = 60;
const EXCERPT_LINE_BYTES: usize = 1 << 10;
/// How much of its output stands in for the message of a test that left none.
const LAST_LINES: usize = 10;

const STACK_OVERFLOW: &str = "stack overflow";
const RETURNED_ERROR: &str = "Error: ";

/// How a test that had a process to itself failed, if it did.
pub fn of_process(finished: &Finished, sources: &Snapshot) -> Option<Failure> {
    let has_failures =
        || Transcript::parse(&finished.output).summary.is_some_and(|it| it.has_failures());
    let ending = match &finished.ending {
        // A harness can print a failure and yet exit with 0.
        Ending::Exit(0) => has_failures().then_some(&Ending::Exit(101))?,
        ending => ending,
    };
    Some(describe(ending, &finished.output, sources))
}

pub fn describe(ending: &Ending, output: &str, sources: &Snapshot) -> Failure {
    use FailureKind::{Crashed, Failed, Timeout};

    let panics = Panics::read(output);
    let panic = panics.own().map(|own| libraries::explain(own, &panics, output, sources));
    let site = panic.as_ref().and_then(|&(_, site)| site);
    let mut others = panics.beside_own();
    let (kind, message, site) = match ending {
        Ending::Timeout(limit) => {
            others = panics.outside_the_test();
            (Timeout, format!("still running after {limit:?}"), None)
        }
        Ending::Interrupted => (Crashed, "interrupted".to_owned(), None),
        Ending::Overgrown => (Crashed, "out of memory".to_owned(), None),
        Ending::Signal(signal) if output.contains("has overflowed its stack") => {
            (Crashed, format!("{STACK_OVERFLOW}, {signal}"), None)
        }
        Ending::Signal(signal) => {
            let words = panic.map_or_else(|| last_words(output), |(message, _)| message);
            (Crashed, format!("{words}\nkilled by {signal}"), site)
        }
        Ending::Exit(code) => match (harness_note(output), returned_error(output), panic) {
            (Some(note), ..) => (Failed, note, site.or_else(|| unpanicked_test(output, sources))),
            (None, Some(error), _) => {
                others = panics.outside_the_test();
                (Failed, error, None)
            }
            (None, None, Some((message, site))) => (Failed, message, site),
            (None, None, None) => {
                let message = format!("{}\nexited with code {code}", last_words(output));
                (Failed, message, libraries::site_by_hook(output, sources))
            }
        },
    };
    let message = shortened(&format!("{}{others}", message.trim()));
    Failure { kind, site, message, output: printed::by_the_test(output), ..in_words("") }
}

/// A failure that is known only by these words.
pub fn in_words(message: &str) -> Failure {
    Failure {
        message: shortened(message),
        output: printed::by_the_test(message),
        ..Failure::default()
    }
}

/// Adds what only a rerun of the same failure shows. Libtest does not capture what a started
/// program prints, and loses what it did capture when a test hangs.
pub fn supplement(failure: &mut Failure, rerun: &Failure) {
    if hides_error(failure, rerun) {
        (failure.message, failure.site) = (rerun.message.clone(), None);
    }
    failure.site = failure.site.or(rerun.site);
    if !failure.message.contains(BESIDE) {
        failure.message += &rerun.message[own_message(rerun).len()..];
    }
    failure.output = printed::with_rerun(&failure.output, &rerun.output);
}

/// The message, with a program's panic that the test captured and did not show.
pub fn with_captured_panic(failure: &Failure) -> String {
    let writes = failure.trace.iter().flat_map(|trace| &trace.writes);
    let stderr: String =
        writes.filter(|it| it.stream == Stream::Stderr).map(|it| it.text.as_str()).collect();
    match Panics::read(&stderr).own() {
        Some(panic) if !failure.message.contains(panic.place) => {
            shortened(&format!("{}\n\n{panic}", failure.message))
        }
        _ => failure.message.clone(),
    }
}

/// A failure's message without the panics of other threads and programs.
pub fn own_message(failure: &Failure) -> &str {
    failure.message.split(BESIDE).next().unwrap_or_default()
}

pub fn is_stack_overflow(failure: &Failure) -> bool {
    failure.kind == FailureKind::Crashed && failure.message.starts_with(STACK_OVERFLOW)
}

pub fn is_returned_error(failure: &Failure) -> bool {
    let message = own_message(failure);
    let is_a_panics =
        || Panics::read(&failure.output).all().iter().any(|it| it.message.starts_with(message));
    failure.kind == FailureKind::Failed
        && failure.site.is_none()
        && message.starts_with(RETURNED_ERROR)
        && !is_a_panics()
}

/// Without backtraces, only the first panic of a process has a note that ends its message. So among
/// other tests, a panic that was caught seems to go on with the error that the test then returned.
pub fn hides_error(failure: &Failure, rerun: &Failure) -> bool {
    is_returned_error(rerun) && own_message(failure).ends_with(&format!("\n{}", own_message(rerun)))
}

/// Whether some output holds a panic, a returned error or libtest's own reason for failing a test.
pub fn is_explained_by(output: &str) -> bool {
    Panics::read(output).own().is_some()
        || harness_note(output).or(returned_error(output)).is_some()
}

/// The panics of the thread that is named for a test, out of the output of many tests.
pub fn panics_of(test: &str, output: &str) -> String {
    let panics = Panics::read(output);
    panics.all().iter().filter(|panic| panic.thread == test).map(|it| format!("{it}\n")).collect()
}

fn until_the_harness(text: &str) -> String {
    let lines = text.lines().take_while(|line| !is_harness_line(line));
    backtraces::left_out(lines).join("\n")
}

/// What libtest says of a `should_panic` test.
fn harness_note(output: &str) -> Option<String> {
    let starts =
        ["note: test did not panic", "note: panic did not contain", "note: expected panic with"];
    let start = starts.iter().find_map(|start| output.rfind(start))?;
    Some(until_the_harness(&output[start..]).replacen("note: ", "", 1))
}

fn unpanicked_test(output: &str, sources: &Snapshot) -> Option<Site> {
    let (_, rest) = output.rsplit_once("note: test did not panic as expected at ")?;
    places::site(rest.lines().next()?, sources)
}

/// The `Err` that a test returned, unless a panic came after it.
fn returned_error(output: &str) -> Option<String> {
    let starts_line = |&(at, _): &(usize, &str)| {
        at == 0 || output[..at].ends_with('\n') || output[..at].ends_with(" ... ")
    };
    let (start, _) = output.rmatch_indices(RETURNED_ERROR).find(starts_line)?;
    let (before, text) = output.split_at(start);
    let is_last = !panics::is_in_a_message(before) && Panics::read(text).own().is_none();
    is_last.then(|| until_the_harness(text))
}

fn last_words(output: &str) -> String {
    // A harness that only imitates libtest gives a test's error a section of its own.
    let section = Transcript::parse(output).last_output().filter(|text| !text.is_empty());
    let lines = printed::lines(section.unwrap_or(output));
    let mut lines = backtraces::left_out(lines.into_iter());
    lines.retain(|line| !line.is_empty() && !is_harness_line(line));
    lines[lines.len().saturating_sub(LAST_LINES)..].join("\n")
}

fn shortened(message: &str) -> String {
    if message.len() <= MAX_MESSAGE_BYTES {
        return message.to_owned();
    }
    let rows = excerpt::rows(message, EXCERPT_LINES);
    let lines: Vec<_> = rows.iter().map(|row| cut(&row.to_string(), EXCERPT_LINE_BYTES)).collect();
    cut(&lines.join("\n"), MAX_MESSAGE_BYTES)
}

fn cut(text: &str, bytes: usize) -> String {
    let kept = &text[..text.floor_char_boundary(bytes)];
    if kept.len() < text.len() { format!("{kept}…") } else { text.to_owned() }
}

#[cfg(test)]
mod tests;
