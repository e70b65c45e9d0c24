//! The panics in some output, and which of them failed the test.

use std::fmt;

use super::backtraces;
use super::printed::{is_harness_line, without_thread_number};

/// In a message, this begins each panic of another thread or program.
pub const BESIDE: &str = "\n\nthread '";
/// A pool's workers tend to die all alike.
const MOST_BESIDE: usize = 3;

/// Panics that only pass on an earlier one.
const ECHOES: [&str; 6] = [
    "Any { .. }",
    "a scoped thread panicked",
    "JoinError::Panic",
    "panic in a destructor during cleanup",
    "panic in a function that cannot unwind",
    "PoisonError { .. }",
];

pub struct Panic<'a> {
    pub thread: &'a str,
    pub place: &'a str,
    pub message: String,
}

/// In the order in which they were printed.
pub struct Panics<'a>(Vec<Panic<'a>>);

impl<'a> Panics<'a> {
    pub fn read(output: &'a str) -> Panics<'a> {
        let mut panics = Vec::new();
        let mut lines = output.lines().peekable();
        while let Some(line) = lines.next() {
            let Some((thread, place)) = heading(line) else { continue };
            let mut message = Vec::new();
            // A message can quote a program's panic, whose end is not the end of this one.
            let mut in_quote = false;
            while let Some(line) =
                lines.next_if(|line| !is_boundary(line) && (in_quote || !is_ending(line)))
            {
                in_quote = in_quote && !is_ending(line) || is_quoted_heading(line);
                message.push(line);
            }
            let message = backtraces::left_out(message.into_iter());
            let message: Vec<_> = message.into_iter().map(without_thread_number).collect();
            panics.push(Panic { thread, place, message: message.join("\n").trim_end().to_owned() });
        }
        Panics(panics)
    }

    pub fn all(&self) -> &[Panic<'a>] {
        &self.0
    }

    /// The test's last panic, or the one which that only passes on.
    pub fn own(&self) -> Option<&Panic<'a>> {
        let last = self.0.iter().rposition(Panic::may_be_a_tests);
        let so_far = last.map_or(&self.0[..], |last| &self.0[..=last]);
        so_far.iter().rfind(|panic| !panic.is_echo()).or(so_far.last())
    }

    /// Those of other threads than [`Panics::own`], as text to follow its message.
    pub fn beside_own(&self) -> String {
        let own = self.own().map(|panic| panic.thread);
        self.quote(|panic| Some(panic.thread) != own)
    }

    /// Likewise for a test that did not fail by a panic.
    pub fn outside_the_test(&self) -> String {
        self.quote(|panic| !panic.may_be_a_tests())
    }

    fn quote(&self, is_wanted: impl Fn(&Panic) -> bool) -> String {
        let mut quoted: Vec<&Panic> = Vec::new();
        for panic in self.0.iter().filter(|panic| is_wanted(panic) && !panic.is_echo()) {
            if quoted.len() < MOST_BESIDE && quoted.iter().all(|it| it.place != panic.place) {
                quoted.push(panic);
            }
        }
        quoted.iter().map(|panic| format!("\n\n{panic}")).collect()
    }
}

impl Panic<'_> {
    fn is_echo(&self) -> bool {
        ECHOES.iter().any(|echo| self.message.contains(echo))
    }

    /// Libtest names a test's thread by the test's path.
    fn may_be_a_tests(&self) -> bool {
        let is_path = self.thread.chars().all(|c| c.is_alphanumeric() || "_:#".contains(c));
        is_path && self.thread != "main"
    }
}

impl fmt::Display for Panic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "thread '{}' panicked at {}:\n{}", self.thread, self.place, self.message)
    }
}

/// Whether what follows this output still belongs to a panic's message.
pub fn is_in_a_message(output: &str) -> bool {
    let last = output.lines().rfind(|line| is_boundary(line) || is_ending(line));
    last.and_then(heading).is_some()
}

/// The thread and the place.
fn heading(line: &str) -> Option<(&str, &str)> {
    let (thread, place) = line.strip_prefix("thread '")?.split_once(" panicked at ")?;
    Some((thread.rsplit_once('\'')?.0, place.strip_suffix(':')?))
}

fn is_quoted_heading(line: &str) -> bool {
    line.contains("thread ") && line.contains(" panicked at ") && line.ends_with(':')
}

fn is_boundary(line: &str) -> bool {
    heading(line).is_some() || is_harness_line(line)
}

/// Whether the standard hook prints this after a message.
fn is_ending(line: &str) -> bool {
    let starts = [backtraces::HINT, backtraces::TITLE, "thread caused non-unwinding panic"];
    starts.iter().any(|start| line.starts_with(start))
}
