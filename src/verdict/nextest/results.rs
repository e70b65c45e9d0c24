//! Reads nextest's results as they come.
//!
//! When a test ends, nextest prints a status line for people and then a line of libtest's JSON.
//! Both are needed. The JSON has the outcome and the output, but it gives a library and a binary of
//! one name the same label, and does not tell a crash from a failure. The status line does.
//!
//! Its JUnit report would not do instead: a project's settings decide where that goes and what it
//! holds, and it drops control characters from the output.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;

use super::listing::Listing;
use crate::host::process::{Ending, ending_by_signal};

/// The signals that nextest names, which have these numbers on every Unix. It gives others by number.
const SIGNALS: [(&str, i32); 12] = [
    ("HUP", 1),
    ("INT", 2),
    ("QUIT", 3),
    ("ILL", 4),
    ("TRAP", 5),
    ("ABRT", 6),
    ("FPE", 8),
    ("KILL", 9),
    ("SEGV", 11),
    ("PIPE", 13),
    ("ALRM", 14),
    ("TERM", 15),
];

/// A binary's id and a test's name.
pub type Key<'a> = (&'a str, &'a str);

pub struct Reader<'a> {
    listing: &'a Listing,
    /// The tests that each label of the JSON, `PACKAGE::BINARY$TEST`, may mean.
    labels: BTreeMap<String, Vec<Key<'a>>>,
    /// The status lines since the last result.
    statuses: Vec<(Key<'a>, String)>,
}

#[derive(Debug, PartialEq)]
pub struct Ended {
    pub how: How,
    pub time: Duration,
    pub was_retried: bool,
    pub output: String,
}

#[derive(Debug, PartialEq)]
pub enum How {
    Passed,
    /// It exited with some code other than 0.
    Failed,
    Crashed(Ending),
    TimedOut,
    /// It passed, and a setting of the project's fails it for this reason.
    Refused(&'static str),
}

/// What follows the label in a result's line.
#[derive(Deserialize)]
struct Details {
    exec_time: f64,
    #[serde(default)]
    reason: String,
    #[serde(default)]
    stdout: String,
}

impl<'a> Reader<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        let mut labels: BTreeMap<String, Vec<Key>> = BTreeMap::new();
        for (id, suite) in &listing.suites {
            for name in suite.testcases.keys() {
                let label = format!("{}::{}${name}", suite.package_name, suite.binary_name);
                labels.entry(label).or_default().push((id, name));
            }
        }
        Reader { listing, labels, statuses: Vec::new() }
    }

    /// The test that has ended, if this is the line that completes its result.
    pub fn read(&mut self, line: &str) -> Option<(Key<'a>, Ended)> {
        let Some((event, label, details)) = result_line(line) else {
            self.statuses.extend(self.status_line(line));
            return None;
        };
        let mut statuses = std::mem::take(&mut self.statuses);
        // A retried test has `#` and the number of tries after its name.
        let was_retried = !self.labels.contains_key(label);
        let label = if was_retried { label.rsplit_once('#')?.0 } else { label };
        let tests = self.labels.get(label)?;
        statuses.retain(|(key, _)| tests.contains(key));
        let (key, status) = match (statuses.pop(), &tests[..]) {
            (Some(last), _) => last,
            (None, [only]) => (*only, String::new()),
            (None, _) => return None,
        };
        let how = match event {
            "ok" => How::Passed,
            _ if details.reason.contains("time limit") => How::TimedOut,
            _ if details.reason.contains("flaky") => How::Refused("it passed only on a retry"),
            _ if status.ends_with("LEAK-FAIL") || status.ends_with("LKFAIL") => {
                How::Refused("it left a process that holds its output open")
            }
            _ => crash(&status).map_or(How::Failed, How::Crashed),
        };
        let time = Duration::try_from_secs_f64(details.exec_time).unwrap_or_default();
        Some((key, Ended { how, time, was_retried, output: details.stdout }))
    }

    /// The test and the status of a line such as `TRY 2 ABRT [ 0.005s] (1/8) app::bin/app tests::a`.
    fn status_line(&self, line: &str) -> Option<(Key<'a>, String)> {
        let (status, rest) = line.split_once(" [")?;
        let (_, rest) = rest.split_once("] ")?;
        // Older versions do not count the tests.
        let counted = rest.trim_start().strip_prefix('(').and_then(|it| it.split_once(") "));
        let (id, name) = counted.map_or(rest, |(_, rest)| rest).trim_start().split_once(' ')?;
        let (id, suite) = self.listing.suites.get_key_value(id)?;
        let (name, _) = suite.testcases.get_key_value(name)?;
        Some(((id, name), status.trim().to_owned()))
    }
}

pub fn is_json(line: &str) -> bool {
    line.starts_with(r#"{"type":""#)
}

/// The event, the label and the rest. Nextest does not escape the label, so the line is JSON only
/// from there on.
fn result_line(line: &str) -> Option<(&str, &str, Details)> {
    let (event, rest) = line.strip_prefix(r#"{"type":"test","event":""#)?.split_once('"')?;
    let (label, rest) = rest.strip_prefix(r#","name":""#)?.split_once(r#"","exec_time":"#)?;
    Some((event, label, serde_json::from_str(&format!(r#"{{"exec_time":{rest}"#)).ok()?))
}

/// Reads `SIGSEGV` and `ABORT SIG 7`, a retry's `TRY 2 SEGV` and `TRY 2 SIG 7`, and Windows' `ABORT`.
fn crash(status: &str) -> Option<Ending> {
    match status.split(' ').collect::<Vec<_>>()[..] {
        [.., "SIG", number] => number.parse().ok().map(ending_by_signal),
        [.., "ABORT"] => Some(Ending::Signal("an exception".to_owned())),
        [.., word] => {
            let name = word.strip_prefix("SIG").unwrap_or(word);
            SIGNALS.iter().find(|signal| signal.0 == name).map(|it| ending_by_signal(it.1))
        }
        [] => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const ODD_NAME: &str = r#"a "b" #1"#;

    /// A library and a binary that have the same name, and the same test.
    fn listing() -> Listing {
        let suite = json!({
            "package-name": "app",
            "binary-name": "app",
            "binary-path": "",
            "testcases": {ODD_NAME: {"filter-match": {}}},
        });
        serde_json::from_value(json!({"rust-suites": {"app": suite, "app::bin/app": suite}}))
            .unwrap()
    }

    #[test]
    fn the_last_status_line_tells_whose_result_it_is() {
        let output = format!(
            r#"  TRY 1 FAIL [   0.005s] (───) app {ODD_NAME}
  TRY 2 SIG 7 [   0.005s] ( 1/12) app::bin/app {ODD_NAME}
{{"type":"test","event":"failed","name":"app::app${ODD_NAME}#2","exec_time":1,"stdout":"x\n"}}
        PASS [   0.005s] app {ODD_NAME}
{{"type":"test","event":"ok","name":"app::app${ODD_NAME}","exec_time":1}}
{{"type":"test","event":"ok","name":"app::app${ODD_NAME}","exec_time":1}}"#
        );
        let listing = listing();
        let mut reader = Reader::new(&listing);
        let results = output.lines().filter_map(|line| reader.read(line));
        let results: Vec<_> = results.map(|((id, _), it)| (id, it.how, it.was_retried)).collect();
        let crashed = How::Crashed(ending_by_signal(7));
        assert_eq!(results, [("app::bin/app", crashed, true), ("app", How::Passed, false)]);
    }
}
