//! Reading nextest's list of tests and its results: <https://nexte.st/docs/machine-readable/>.

use std::collections::BTreeMap;
use std::time::Duration;

use camino::Utf8PathBuf;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Listing {
    #[serde(rename = "rust-suites")]
    pub suites: BTreeMap<String, ListedSuite>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct ListedSuite {
    package_name: String,
    binary_id: String,
    binary_name: String,
    kind: String,
    pub binary_path: Utf8PathBuf,
    #[serde(default)]
    pub testcases: BTreeMap<String, ListedTest>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct ListedTest {
    pub filter_match: FilterMatch,
}

#[derive(Deserialize)]
pub struct FilterMatch {
    /// Why the test is not to run.
    pub reason: Option<String>,
}

pub struct Results<'a> {
    /// By the kind of binary and `PACKAGE::BINARY$TEST`.
    ended: BTreeMap<(String, String), Ended>,
    /// Only the lines for people tell a crash from a failure.
    crash_lines: Vec<(&'a str, &'a str)>,
}

pub struct Ended {
    pub event: Event,
    pub time: Duration,
    pub timed_out: bool,
    pub was_retried: bool,
    pub output: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    Ok,
    Failed,
    Ignored,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Line {
    /// Comes before the lines of that binary's tests.
    Suite { nextest: SuiteName },
    Test {
        event: Event,
        name: String,
        exec_time: Option<f64>,
        reason: Option<String>,
        stdout: Option<String>,
    },
}

#[derive(Deserialize)]
struct SuiteName {
    kind: String,
}

impl Listing {
    pub fn parse(output: &str) -> Option<Listing> {
        output.lines().find_map(|line| serde_json::from_str(line).ok())
    }
}

impl<'a> Results<'a> {
    pub fn parse(output: &'a str) -> Results<'a> {
        let mut results = Results { ended: BTreeMap::new(), crash_lines: Vec::new() };
        let mut kind = String::new();
        for line in output.lines() {
            match serde_json::from_str(line) {
                Ok(Line::Suite { nextest }) => kind = nextest.kind,
                Ok(Line::Test { event, name, exec_time, reason, stdout }) => {
                    let retried = name.rsplit_once('#').filter(|(_, n)| n.parse::<u32>().is_ok());
                    let ended = Ended {
                        event,
                        time: Duration::try_from_secs_f64(exec_time.unwrap_or(0.0))
                            .unwrap_or_default(),
                        timed_out: reason.is_some_and(|reason| reason.contains("time limit")),
                        was_retried: retried.is_some(),
                        output: stdout.unwrap_or_default(),
                    };
                    let name = retried.map_or(&*name, |(name, _)| name);
                    results.ended.insert((kind.clone(), name.to_owned()), ended);
                }
                Err(_) => results.crash_lines.extend(crash(line)),
            }
        }
        results
    }

    pub fn of(&self, suite: &ListedSuite, test: &str) -> Option<&Ended> {
        let name = format!("{}::{}${test}", suite.package_name, suite.binary_name);
        self.ended.get(&(suite.kind.clone(), name))
    }

    pub fn signal_of(&self, suite: &ListedSuite, test: &str) -> Option<&'a str> {
        let end = format!(" {} {test}", suite.binary_id);
        self.crash_lines.iter().find(|(_, rest)| rest.ends_with(&end)).map(|&(signal, _)| signal)
    }
}

/// The signal and the rest of a line such as `TRY 2 ABRT [ 0.005s] (1/8) app tests::a`.
fn crash(line: &str) -> Option<(&str, &str)> {
    const SIGNALS: [&str; 7] = ["ABRT", "SEGV", "BUS", "ILL", "FPE", "TRAP", "KILL"];
    let (status, rest) = line.split_once(" [")?;
    let word = status.split_whitespace().next_back()?;
    (word.starts_with("SIG") || SIGNALS.contains(&word)).then_some((word, rest))
}

/// What nextest said for people.
pub fn prose(output: &str) -> String {
    output.lines().filter(|line| !line.starts_with('{')).collect::<Vec<_>>().join("\n")
}
