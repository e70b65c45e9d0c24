//! The suspects of all faults as one list.

use std::collections::HashSet;

use super::{Fault, Outline, verb};
use crate::diagnosis::Suspect;
use crate::report::text::{count, visible};

/// A suspect on its own, for the formats that pin notes to lines.
pub struct Finding<'a> {
    pub suspect: &'a Suspect,
    pub fault: &'a Fault<'a>,
    pub ties: usize,
    /// It is its fault's first suspect.
    pub leads: bool,
}

impl Outline<'_> {
    /// The faults' shortlisted suspects and the starts of their chains, best first and once each.
    pub fn findings(&self) -> Vec<Finding<'_>> {
        let suspects = &self.diagnosis.suspects;
        let mut findings = Vec::new();
        for fault in &self.faults {
            let listed = fault.suspects.entries.iter().map(|entry| entry.item);
            let cause = suspects.iter().find(|s| Some(s.location) == fault.cause());
            findings.extend(listed.chain(cause).enumerate().map(|(index, suspect)| {
                let through = |rank| suspects.partition_point(|other| other.rank < rank);
                Finding {
                    suspect,
                    fault,
                    ties: (through(suspect.rank + 1) - through(suspect.rank)).saturating_sub(1),
                    leads: index == 0,
                }
            }));
        }
        findings.sort_by_key(|finding| (finding.suspect.rank, !finding.leads));
        let mut seen = HashSet::new();
        findings.retain(|finding| seen.insert(std::ptr::from_ref(finding.suspect)));
        findings
    }

    /// "This statement in `days` may be why `tests::april` failed."
    pub fn accusation(&self, finding: &Finding) -> String {
        let function = match finding.suspect.function.as_str() {
            "" => String::new(),
            name => format!(" in `{}`", visible(name)),
        };
        let test = finding.fault.tests[0];
        let outcome = match finding.fault.tests.len() - 1 {
            0 => verb(test).to_owned(),
            others => format!("and {} failed", count(others, "more test")),
        };
        format!("This statement{function} may be why `{}` {outcome}.", self.test_name(test))
    }
}
