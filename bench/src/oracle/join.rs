//! Finds in a test's log the value that a claim is about.

use std::collections::{BTreeMap, HashMap};

use cargo_fpafl::internals::{Claim, Role};

use super::compare::{VARIES, compare};
use super::outcome::{Gap, Outcome};
use super::probe::{Probe, ProbeId, When};

type Call = u64;

/// Times are lines of the log.
#[derive(Default)]
pub struct Log<'a> {
    /// By statement.
    executions: HashMap<usize, Vec<(usize, Call)>>,
    values: HashMap<ProbeId, BTreeMap<(Call, usize), &'a str>>,
}

impl<'a> Log<'a> {
    /// `again` is the log of another run, which must have taken the same path.
    pub fn parse(text: &'a str, again: &str) -> Option<Self> {
        let mut log = Log::default();
        for (time, (line, again)) in text.lines().zip(again.lines()).enumerate() {
            let (call, line) = line.split_once(' ')?;
            let call = call.parse().ok()?;
            match line.split_once(' ')? {
                ("begin", statement) => {
                    log.executions.entry(statement.parse().ok()?).or_default().push((time, call));
                }
                (probe, value) => {
                    let again = again.strip_prefix(&format!("{call} {probe} "))?;
                    let value = if contradict(value, again) { VARIES } else { value };
                    log.values.entry(probe.parse().ok()?).or_default().insert((call, time), value);
                }
            }
        }
        Some(log)
    }

    pub fn judge(&self, claim: &Claim, id: ProbeId, probe: &Probe) -> Outcome {
        let executions = self.executions.get(&probe.statement).map_or(&[][..], Vec::as_slice);
        let none = BTreeMap::new();
        let values = self.values.get(&id).unwrap_or(&none);
        let (number, count) = claim.execution;
        if executions.is_empty() {
            return Outcome::Wrong("the statement never ran".to_owned());
        }
        if executions.len() != count {
            // The tool and the log count differently, but the value must be that of some execution.
            let is_wrong = |it: &&str| contradict(&claim.value, it);
            return match values.values().next() {
                Some(first) if values.values().all(is_wrong) => {
                    Outcome::Wrong(format!("no execution printed that, and the first `{first}`"))
                }
                _ => Outcome::NotComparable(Gap::NotJoined),
            };
        }
        let (begin, call) = executions[number];
        let next = executions[number + 1..].iter().find(|it| it.1 == call);
        let (from, to) = match probe.when {
            When::Entry | When::Return | When::Exit => (0, usize::MAX),
            _ => (begin, next.map_or(usize::MAX, |it| it.0)),
        };
        let round = if matches!(probe.when, When::After | When::Round) { claim.round } else { 0 };
        match values.range((call, from)..(call, to)).nth(round) {
            Some((_, printed)) => compare(&claim.value, printed),
            None if claim.role == Role::Bound => Outcome::Wrong("it was never bound".to_owned()),
            // The statement was left half way, as by `?`.
            None => Outcome::NotComparable(Gap::NotJoined),
        }
    }
}

fn contradict(a: &str, b: &str) -> bool {
    matches!(compare(a, b), Outcome::Wrong(_))
}
