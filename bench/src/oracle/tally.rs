//! Counts outcomes, and prints them as rows of a Markdown table.

use std::collections::BTreeMap;

use cargo_fpafl::internals::Claim;

use super::outcome::{Gap, Outcome};

#[derive(Default)]
pub struct Tally(BTreeMap<Outcome, usize>);

impl Tally {
    /// One reading can serve several claims, as when a statement reads what the one before wrote.
    /// It counts once, and as wrong if any of them is.
    pub fn of(judged: &[(Claim, Outcome)]) -> Tally {
        let mut readings = BTreeMap::new();
        for (claim, outcome) in judged {
            let known = readings.entry((&claim.test, claim.event, &claim.name)).or_insert(outcome);
            *known = outcome.max(known);
        }
        let mut tally = Tally::default();
        for outcome in readings.into_values() {
            *tally.0.entry(outcome.clone()).or_default() += 1;
        }
        tally
    }

    pub fn add(&mut self, other: &Tally) {
        for (outcome, count) in &other.0 {
            *self.0.entry(outcome.clone()).or_default() += count;
        }
    }

    pub fn wrong(&self) -> usize {
        self.0
            .iter()
            .filter(|(it, _)| matches!(it, Outcome::Wrong(_)))
            .map(|(_, count)| count)
            .sum()
    }

    pub fn header() -> String {
        let gaps = Gap::ALL.map(|(_, title)| title).join(" | ");
        format!("| Program | Agree | Wrong | {gaps} |\n|---|{}", "--:|".repeat(2 + Gap::ALL.len()))
    }

    pub fn row(&self, name: &str) -> String {
        let count = |outcome| self.0.get(&outcome).copied().unwrap_or(0);
        let gaps = Gap::ALL.map(|(gap, _)| count(Outcome::NotComparable(gap)).to_string());
        format!("| {name} | {} | {} | {} |", count(Outcome::Agrees), self.wrong(), gaps.join(" | "))
    }
}
