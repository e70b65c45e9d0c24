//! Combines the verdict with what the reruns showed, and warns wherever the two part.

use std::collections::BTreeMap;

use super::observation::{Loss, Measurements, Observation};
use crate::console::warnings::Warnings;
use crate::host::harness::failure::agreement::{are_the_same, own_line};
use crate::host::harness::failure::supplement;
use crate::run::{Counts, Failure, Outcome, Region, Test};
use crate::verdict::{Subject, Verdict};

/// For each thing to be said, the tests that it holds for, each with any words of its own.
#[derive(Default)]
pub struct Remarks(BTreeMap<String, BTreeMap<String, Option<String>>>);

impl Measurements {
    /// The regions and tests of the run.
    pub fn join(mut self, verdict: Verdict, warnings: &Warnings) -> (Vec<Region>, Vec<Test>) {
        let (mut tests, mut remarks) = (Vec::new(), Remarks::default());
        for (index, suite) in verdict.suites.into_iter().enumerate() {
            for (test, Subject { name, mut outcome, .. }) in suite.tests.into_iter().enumerate() {
                let observation = self.tests.remove(&(index, test));
                let observation = observation.filter(|_| match &outcome {
                    Outcome::Failed(failure) => !failure.is_victim,
                    other => !matches!(other, Outcome::Flaky(_)),
                });
                let counts = match observation {
                    Some(observation) => add_to(&mut outcome, observation, &name, &mut remarks),
                    None if self.left_out.contains(&(index, test)) => Counts::LeftOut,
                    None => Counts::NotNeeded,
                };
                tests.push(Test { id: suite.target.test(&name), outcome, counts });
            }
        }
        remarks.warn(warnings);
        // A macro can give several doctests one name, and a test can run for several platforms. A
        // failing one then speaks for them all.
        tests.sort_by_cached_key(|test| (test.id.clone(), test.failure().is_none()));
        tests.dedup_by(|a, b| a.id == b.id);
        (self.regions, tests)
    }
}

impl Remarks {
    pub fn add(&mut self, test: &str, predicate: String, detail: Option<String>) {
        self.0.entry(predicate).or_default().insert(test.to_owned(), detail);
    }

    pub fn add_loss(&mut self, test: &str, cost: &str, loss: &Loss) {
        let detail = loss.quote().map(|quote| format!("the rerun said {quote}"));
        self.add(test, format!("{cost}: {}", loss.kind()), detail);
    }

    /// Only the first test of each warning gets its own words.
    pub fn warn(self, warnings: &Warnings) {
        for (predicate, tests) in self.0 {
            let detail = match tests.first_key_value() {
                Some((_, Some(detail))) if tests.len() == 1 => format!(" ({detail})"),
                Some((name, Some(detail))) => format!(" (for `{name}`, {detail})"),
                _ => String::new(),
            };
            warnings.about(&Vec::from_iter(tests.keys()), &(predicate + &detail));
        }
    }
}

fn add_to(outcome: &mut Outcome, seen: Observation, name: &str, remarks: &mut Remarks) -> Counts {
    let counts = match seen.counts {
        Ok(counts) => counts,
        Err(Loss::Announced) => return Counts::Lost,
        Err(loss) => {
            let cost = match outcome {
                Outcome::Failed(_) => "went unmeasured, so no suspect comes from that failure",
                _ => "went unmeasured, and may run any suspect",
            };
            remarks.add_loss(name, cost, &loss);
            return Counts::Lost;
        }
    };
    if let Outcome::Failed(failure) = outcome {
        match seen.failure {
            Some(again) if !are_the_same(failure, &again) => {
                let detail = format!("under cargo it said {}", own_line(failure, &again));
                let predicate = "failed with other values when run again, so the message and all \
                                 else here are of that rerun";
                remarks.add(name, predicate.to_owned(), Some(detail));
                *failure = Failure { site: again.site.or(failure.site), ..again };
            }
            again => {
                again.iter().for_each(|again| supplement(failure, again));
                if seen.paths_differ {
                    let predicate = "ran other code from one rerun to the next, so the run that is \
                                     explained here may differ from cargo's in all but its message";
                    remarks.add(name, predicate.to_owned(), None);
                }
            }
        }
        if let Some(Err(why)) = &seen.trace {
            let predicate = format!("could not be traced, so the slice rests on coverage: {why}");
            remarks.add(name, predicate, None);
        }
        (failure.backtrace, failure.trace) = (seen.backtrace, seen.trace.and_then(Result::ok));
    }
    Counts::Known(counts)
}
