//! The suspects of all faults as one list.

use std::collections::HashSet;

use super::{Fault, Outline, verb};
use crate::diagnosis::Suspect;
use crate::report::text::{count, visible};

/// A suspect on its own, for the formats that pin notes to lines.
pub struct Finding<'a> {
    pub suspect: &'a Suspect,
    pub fault: &'a Fault<'a>,
    /// "Suspect 2 (11%, tied)", or with several faults "Suspect 2 of fault 3 (11%)".
    pub title: String,
    /// It is its fault's first suspect, and no confirmed cause goes before it.
    pub leads: bool,
}

impl Outline<'_> {
    /// The faults' shortlisted suspects and the starts of their chains, once each. The first of
    /// every fault come before the second of any.
    pub fn findings(&self) -> Vec<Finding<'_>> {
        let mut findings = Vec::new();
        for (fault, number) in self.faults.iter().zip(1..) {
            let of =
                if self.faults.len() > 1 { format!(" of fault {number}") } else { String::new() };
            let is_open = !self.are_settled(&fault.tests);
            findings.extend(fault.entries_with_cause().enumerate().map(|(index, entry)| {
                let marks = self.marks(entry.score, entry.ties, entry.item.changed);
                let title = format!("Suspect {}{of} ({marks})", entry.rank);
                (index, Finding { suspect: entry.item, fault, title, leads: is_open && index == 0 })
            }));
        }
        findings.sort_by_key(|&(index, _)| index);
        let mut seen = HashSet::new();
        let findings = findings.into_iter().map(|(_, finding)| finding);
        findings.filter(|finding| seen.insert(std::ptr::from_ref(finding.suspect))).collect()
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
