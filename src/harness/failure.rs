//! What a failing test's output says: why it failed, where, and by which calls it got there.

use std::path::Path;

use unicode_width::UnicodeWidthChar;

use super::transcript::{self, Transcript};
use crate::process::Ending;
use crate::run::{Failure, FailureKind};
use crate::snapshot::Snapshot;
use crate::span::{Point, Site};

const MAX_MESSAGE_BYTES: usize = 8 << 10;
/// How much of its output stands in for the message of a test that left none.
const LAST_LINES: usize = 10;

const STACK_OVERFLOW: &str = "stack overflow";

/// Panics that only pass on an earlier one.
const ECHOES: [&str; 6] = [
    "Any { .. }",
    "a scoped thread panicked",
    "JoinError::Panic",
    "panic in a destructor during cleanup",
    "panic in a function that cannot unwind",
    "PoisonError { .. }",
];

pub fn describe(ending: &Ending, output: &str, sources: &Snapshot) -> Failure {
    let panics = panics(output);
    let own =
        panics.iter().rposition(|panic| !ECHOES.iter().any(|echo| panic.message.contains(echo)));
    let panics = &panics[..own.map_or(panics.len(), |last| last + 1)];
    // A property test's library panics last, after the assertion that failed.
    let site = panics.iter().rev().find_map(|panic| panic_site(panic.place, sources));
    let panic = panics.last().map(|panic| panic.message.clone());

    let (kind, message, site) = match ending {
        Ending::Timeout(limit) => {
            (FailureKind::Timeout, format!("still running after {limit:?}"), None)
        }
        Ending::Interrupted => (FailureKind::Crashed, "interrupted".to_owned(), None),
        Ending::Overgrown => (FailureKind::Crashed, "out of memory".to_owned(), None),
        Ending::Signal(signal) if output.contains("has overflowed its stack") => {
            (FailureKind::Crashed, format!("{STACK_OVERFLOW}, {signal}"), None)
        }
        Ending::Signal(signal) => {
            let words = panic.unwrap_or_else(|| last_words(output));
            (FailureKind::Crashed, format!("{words}\nkilled by {signal}"), site)
        }
        Ending::Exit(code) => match (harness_note(output), returned_error(output), panic) {
            (Some(note), ..) => {
                (FailureKind::Failed, note, site.or_else(|| unpanicked_test(output, sources)))
            }
            (None, Some(error), _) => (FailureKind::Failed, error, None),
            (None, None, Some(panic)) => (FailureKind::Failed, panic, site),
            (None, None, None) => (
                FailureKind::Failed,
                format!("{}\nexited with code {code}", last_words(output)),
                None,
            ),
        },
    };
    Failure { kind, site, ..in_words(message.trim()) }
}

pub fn is_stack_overflow(failure: &Failure) -> bool {
    failure.kind == FailureKind::Crashed && failure.message.starts_with(STACK_OVERFLOW)
}

/// Whether some output holds a panic, a returned error or libtest's own reason for failing a test.
pub fn is_explained_by(output: &str) -> bool {
    !panics(output).is_empty() || harness_note(output).or(returned_error(output)).is_some()
}

/// The panics of the thread that is named for a test, out of the output of many tests.
pub fn panics_of(test: &str, output: &str) -> String {
    let own = panics(output).into_iter().filter(|panic| panic.thread == test);
    own.map(|it| format!("thread '{test}' panicked at {}:\n{}\n", it.place, it.message)).collect()
}

/// A failure that no process gave.
pub fn in_words(message: &str) -> Failure {
    Failure {
        kind: FailureKind::Failed,
        message: shortened(message),
        output: String::new(),
        is_victim: false,
        site: None,
        backtrace: Vec::new(),
        trace: None,
    }
}

/// The workspace's frames of the backtrace that reaches `site`, or else of the last that has any.
/// Paths in it start at the test's `folder`.
pub fn backtrace(output: &str, folder: &Path, site: Option<Site>, sources: &Snapshot) -> Vec<Site> {
    let site_of = |(path, point): (&str, Point)| {
        let file = sources.find(&folder.join(path))?;
        sources.holds(file, point).then_some(Site { file, point })
    };
    let backtraces = output.split("stack backtrace:\n").skip(1);
    let mut backtraces: Vec<Vec<Site>> =
        backtraces.map(|text| frames(text).filter_map(site_of).collect()).collect();
    let line = |site: &Site| (site.file, site.point.line);
    let at_site = backtraces
        .iter()
        .rposition(|frames| site.is_some() && frames.first().map(line) == site.as_ref().map(line));
    let chosen = at_site.or_else(|| backtraces.iter().rposition(|frames| !frames.is_empty()));
    chosen.map(|index| backtraces.swap_remove(index)).unwrap_or_default()
}

fn frames(backtrace: &str) -> impl Iterator<Item = (&str, Point)> {
    let lines = backtrace.lines().take_while(|line| line.starts_with(' '));
    lines.filter_map(|line| place(line.trim_start().strip_prefix("at ")?))
}

struct Panic<'a> {
    thread: &'a str,
    place: &'a str,
    message: String,
}

fn panics(output: &str) -> Vec<Panic<'_>> {
    let mut panics = Vec::new();
    let mut lines = output.lines().peekable();
    while let Some(line) = lines.next() {
        if let Some((thread, place)) = panic_heading(line) {
            let message: Vec<_> =
                std::iter::from_fn(|| lines.next_if(|line| !ends_message(line))).collect();
            panics.push(Panic { thread, place, message: message.join("\n").trim_end().to_owned() });
        }
    }
    panics
}

/// The thread and the place.
fn panic_heading(line: &str) -> Option<(&str, &str)> {
    let (thread, place) = line.strip_prefix("thread '")?.split_once(" panicked at ")?;
    Some((thread.rsplit_once('\'')?.0, place.strip_suffix(':')?))
}

fn ends_message(line: &str) -> bool {
    let starts =
        ["note: run with `RUST_BACKTRACE", "stack backtrace:", "thread caused non-unwinding panic"];
    starts.iter().any(|start| line.starts_with(start))
        || panic_heading(line).is_some()
        || is_harness_line(line)
}

fn is_harness_line(line: &str) -> bool {
    matches!(line, "FAILED" | "failures:")
        || line.starts_with("test result: ")
        || transcript::result_line(line).is_some()
        || transcript::announcement(line).is_some()
}

fn until_the_harness(text: &str) -> String {
    let lines = text.lines().take_while(|line| !is_harness_line(line));
    lines.collect::<Vec<_>>().join("\n")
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
    panic_site(rest.lines().next()?, sources)
}

/// The `Err` that a test returned, unless a panic came after it.
fn returned_error(output: &str) -> Option<String> {
    let start = ["\nError: ", " ... Error: "]
        .iter()
        .filter_map(|start| Some(output.rfind(start)? + start.len()))
        .max();
    let text = &output[start.or_else(|| output.starts_with("Error: ").then_some(7))?..];
    let before = &output[..output.len() - text.len()];
    let in_panic = before
        .lines()
        .rev()
        .find(|line| ends_message(line))
        .is_some_and(|line| panic_heading(line).is_some());

    (!in_panic && panics(text).is_empty()).then(|| format!("Error: {}", until_the_harness(text)))
}

fn last_words(output: &str) -> String {
    // A harness that only imitates libtest gives a test's error a section of its own.
    let section = Transcript::parse(output).last_output();
    let output = section.filter(|text| !text.is_empty()).unwrap_or(output);
    let (output, _) = output.rsplit_once("stack backtrace:").unwrap_or((output, ""));
    let lines = output.lines().rev().filter(|line| !line.is_empty() && !is_harness_line(line));
    let mut lines: Vec<_> = lines.take(LAST_LINES).collect();
    lines.reverse();
    lines.join("\n")
}

fn shortened(message: &str) -> String {
    let kept = &message[..message.floor_char_boundary(MAX_MESSAGE_BYTES)];
    if kept.len() < message.len() { format!("{kept}…") } else { message.to_owned() }
}

/// Splits `path:line:column`.
fn place(text: &str) -> Option<(&str, Point)> {
    let (rest, last) = text.rsplit_once(':')?;
    let last = last.parse().ok()?;
    match rest.rsplit_once(':').and_then(|(path, line)| Some((path, line.parse().ok()?))) {
        Some((path, line)) => Some((path, Point { line, column: last })),
        // A backtrace leaves out the column where it has none.
        None => Some((rest, Point { line: last, column: 1 })),
    }
}

fn panic_site(text: &str, sources: &Snapshot) -> Option<Site> {
    let (path, Point { line, column }) = place(text)?;
    let file = sources.find(path.as_ref())?;
    let text = sources.files[file as usize].text.lines().nth((line as usize).checked_sub(1)?)?;
    Some(Site { file, point: Point { line, column: byte_column(text, column) } })
}

/// A panic counts columns as rustc displays them, with four for a tab and two for a wide character.
fn byte_column(line: &str, display_column: u32) -> u32 {
    let mut column = 1;
    for (offset, character) in line.char_indices() {
        if column >= display_column {
            return offset as u32 + 1;
        }
        column += if character == '\t' { 4 } else { character.width().unwrap_or(1) as u32 };
    }
    line.len() as u32 + 1
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const OUTPUT: &str = "running 1 test
thread 'a' (7) panicked at src/lib.rs:3:5:
first line
Error: second line
stack backtrace:
   0: a::f
             at ./src/lib.rs:3:5
   1: a::g
             at C:\\src\\lib.rs:9
note: Some details are omitted
test a ... FAILED
";

    #[test]
    fn a_panic_gives_its_whole_message_and_its_frames() {
        let [panic] = &panics(OUTPUT)[..] else { panic!() };
        assert_eq!(
            (panic.place, &*panic.message),
            ("src/lib.rs:3:5", "first line\nError: second line")
        );
        assert_eq!(returned_error(OUTPUT), None);
        let frames: Vec<_> = frames(OUTPUT.split_once("backtrace:\n").unwrap().1).collect();
        let point = |line, column| Point { line, column };
        assert_eq!(frames, [("./src/lib.rs", point(3, 5)), ("C:\\src\\lib.rs", point(9, 1))]);
    }

    #[test]
    fn columns_become_bytes() {
        assert_eq!(byte_column("\t\"é漢\"; panic!()", 12), 11);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn damaged_output_yields_a_bounded_message(
            cut in 0..OUTPUT.len(),
            resume in 0..OUTPUT.len(),
            noise in "(\\PC|\n|:0|Error: |note: test did not panic){0,12}",
        ) {
            let output = format!("{}{noise}{}", &OUTPUT[..cut], &OUTPUT[resume..]);
            let sources = Snapshot::default();
            let failure = describe(&Ending::Exit(101), &output, &sources);
            prop_assert!((1..MAX_MESSAGE_BYTES).contains(&failure.message.len()));
            prop_assert!(backtrace(&output, "".as_ref(), None, &sources).is_empty());
        }
    }
}
