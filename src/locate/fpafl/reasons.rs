//! Says why a suspect ranks above the typical candidate.
//!
//! A reason must be something that the reader can check, and must be true of the suspect's own
//! text. Some features give no such reason, or are true of too much code to be of interest. They
//! raise the score without being mentioned.

use super::change::Touch;
use super::contrast::{Effect, Neighbour};
use super::facts::{Facts, Untaken};
use super::{Feature, FeatureVector};
use crate::locate::analysis::Analysis;
use crate::locate::spectrum::Tally;
use crate::locate::wording::{self, Verb};
use crate::run::SourceFile;
use crate::source::{Statement, StatementKind};
use crate::text::Text;

const MOST_REASONS: usize = 2;
/// A reason has to raise the log-odds by this much, which makes a fault about 1.4 times as likely.
const LEAST_RISE: f64 = 0.35;

/// What a reason is about. Features that measure the same thing make one.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    /// Few passing tests run it, or else code next to it.
    Tests,
    Failure,
    Name,
    Change,
}

/// Strongest first. A candidate with nothing to tell still gets its counts.
pub fn reasons(
    analysis: &Analysis,
    facts: &Facts,
    values: &FeatureVector,
    typical: &FeatureVector,
    weights: &FeatureVector,
) -> Vec<String> {
    let mut rises: Vec<(Topic, f64)> = Vec::new();
    for (index, feature) in Feature::ALL.into_iter().enumerate() {
        let rise = weights[index] * (values[index] - typical[index]);
        let Some(topic) = topic(feature) else { continue };
        match rises.iter_mut().find(|(known, _)| *known == topic) {
            Some((_, total)) => *total += rise.max(0.0),
            None => rises.push((topic, rise.max(0.0))),
        }
    }
    rises.retain(|&(_, rise)| rise >= LEAST_RISE);
    rises.sort_by(|a, b| b.1.total_cmp(&a.1));

    let suspect = Suspect { analysis, facts };
    let mut topics: Vec<Topic> = rises.into_iter().map(|(topic, _)| topic).collect();
    // Who runs it is worth a spare line even where most candidates are as rare.
    topics.extend(Some(Topic::Tests).filter(|topic| !topics.contains(topic)));
    let phrases = topics.into_iter().filter_map(|topic| suspect.phrase(topic));
    let mut reasons: Vec<String> =
        suspect.untaken().into_iter().chain(phrases).take(MOST_REASONS).collect();
    if reasons.is_empty() {
        reasons.extend(suspect.dependence());
        reasons.push(suspect.counts());
    }
    reasons
}

fn topic(feature: Feature) -> Option<Topic> {
    use Feature::*;
    match feature {
        Net | Rarity | Necessity | Ochiai | Function | Effect => Some(Topic::Tests),
        Slice | Depends | Backtrace => Some(Topic::Failure),
        Names | Vocabulary => Some(Topic::Name),
        Edited => Some(Topic::Change),
        Proneness | Operator | Detail | Substance | Writes | Reached | Order => None,
    }
}

struct Suspect<'a> {
    analysis: &'a Analysis<'a>,
    facts: &'a Facts<'a>,
}

impl Suspect<'_> {
    fn phrase(&self, topic: Topic) -> Option<String> {
        match topic {
            Topic::Change => self.change(),
            Topic::Name => self.name(),
            // Its other facts are those of the branch that it belongs to.
            _ if self.facts.untaken.is_some() => None,
            Topic::Tests => self.rarity(),
            Topic::Failure => self.nearness(),
        }
    }

    fn untaken(&self) -> Option<String> {
        let untaken = self.facts.untaken?;
        // Another fault's tests ran it.
        if self.analysis.spectrum.tally_of(self.facts.column).failed > 0 {
            return Some(self.counts());
        }
        let is_arm = self.statement(self.facts.column).kind == StatementKind::Arm;
        let what = if is_arm { "arm" } else { "condition" };
        let (tests, is_one) = (self.tests(), self.facts.contrast.all.failed == 1);
        Some(match untaken {
            Untaken::PassedOver => {
                let passes = if is_one { "passes" } else { "pass" };
                format!("{tests} {passes} over this arm, and perhaps should not")
            }
            Untaken::PassedOverBySome => {
                "no failing test takes this arm, and perhaps one should".to_owned()
            }
            Untaken::Unreached => format!("no failing test gets as far as this {what}"),
        })
    }

    /// Who runs the suspect or, if that says more, the code next to it.
    fn rarity(&self) -> Option<String> {
        let contrast = &self.facts.contrast;
        let is_rare = |ran: Tally| ran.failed > 0 && 2 * ran.passed <= contrast.all.passed;
        // Without a passing test, all code is as rare as any other.
        let own = (is_rare(contrast.ran) && contrast.all.passed > 0).then(|| self.counts());
        let is_much_rarer = |it: &Neighbour| {
            is_rare(it.ran)
                && 4 * it.ran.passed < contrast.ran.passed
                && it.ran.failed >= contrast.ran.failed
        };
        let effect = contrast.effect.filter(|(_, neighbour)| is_much_rarer(neighbour));
        let beside = || {
            let rarest = Some(contrast.rarest_in_function).filter(is_much_rarer)?;
            Some(format!("its function also has {}", self.neighbour(rarest)?))
        };
        let through = effect.and_then(|(effect, neighbour)| match effect {
            Effect::Taken => Some(format!("it leads to {}", self.neighbour(neighbour)?)),
            Effect::Input => Some(format!("it depends on {}", self.neighbour(neighbour)?)),
            Effect::Skipped => (self.has_all_failures()
                && self.statement(self.facts.column).part_of.is_none())
            .then(|| {
                let tests = wording::tests(neighbour.ran, contrast.all, self.analysis.unmeasured);
                format!("its condition is false in {tests}")
            }),
        });
        through.or(own).or_else(beside)
    }

    /// "line 22, run by the failing test alone"
    fn neighbour(&self, neighbour: Neighbour) -> Option<String> {
        let Analysis { program, run, candidates, .. } = self.analysis;
        let (id, other) = (candidates[neighbour.column], self.statement(neighbour.column));
        let line = other.span.start.line;
        // The count need not hold for the other code on its line.
        let shares_line = program.function_of(id).statements.clone().any(|it| {
            it != program.whole(id) && program.statements[it].span.lines().contains(&line)
        });
        let SourceFile { path, text, .. } = &run.sources[other.file as usize];
        let column = || Text::new(text).column(other.span.start);
        let place = match (self.statement(self.facts.column).file == other.file, shares_line) {
            (true, false) => format!("line {line}"),
            (true, true) => format!("the code at {line}:{}", column()),
            (false, false) => format!("{path}:{line}"),
            (false, true) => format!("{path}:{line}:{}", column()),
        };
        let (ran, all) = self.tallies(neighbour.column, neighbour.ran);
        let tests = wording::tests(ran, all, self.analysis.unmeasured);
        (self.verb(neighbour.column) == Verb::Run).then(|| format!("{place}, run by {tests}"))
    }

    fn nearness(&self) -> Option<String> {
        let failures = &self.facts.failures;
        if failures.at_statement == 1.0 && self.is_all_sliced() {
            Some("the failure happens here".to_owned())
        } else if failures.at_statement > 0.0 {
            Some("at least one of the failures happens here".to_owned())
        } else {
            // That the failure depends on it is true of too much code to be worth a line.
            let function = &self.analysis.program.function_of(failures.calls_into?).name;
            Some(format!("the failure happens during this call, in `{function}`"))
        }
    }

    fn dependence(&self) -> Option<String> {
        let share = self.facts.failures.depends;
        (share > 0.0).then(|| {
            let is_all = share == 1.0 && self.is_all_sliced();
            format!("{} depends on it", if is_all { "the failure" } else { "at least one failure" })
        })
    }

    fn name(&self) -> Option<String> {
        let is = if self.facts.contrast.all.failed == 1 { "is" } else { "are" };
        Some(format!("{} {is} named after `{}`", self.tests(), self.facts.namesake.as_ref()?))
    }

    fn change(&self) -> Option<String> {
        let text = match self.facts.touch {
            Touch::Edited { recent: true, .. } => {
                "it is part of the change since the last passing run"
            }
            Touch::Edited { staged: true, .. } => "it is part of the staged change",
            Touch::Edited { .. } => "it is part of the current change",
            Touch::BesideRemoval { .. } => "the current change removed code next to it",
            Touch::Untouched => return None,
        };
        Some(text.to_owned())
    }

    fn counts(&self) -> String {
        let column = self.facts.column;
        let own =
            if self.facts.untaken.is_some() { Tally::default() } else { self.facts.contrast.ran };
        let (ran, all) = self.tallies(column, own);
        wording::who(self.verb(column), ran, all, self.analysis.unmeasured)
    }

    /// Who ran a column, and out of whom. If tests of other faults ran it too, all tests count.
    fn tallies(&self, column: usize, in_fault: Tally) -> (Tally, Tally) {
        let spectrum = &self.analysis.spectrum;
        let ran = spectrum.tally_of(column);
        (
            ran,
            if ran.failed == in_fault.failed { self.facts.contrast.all } else { spectrum.totals() },
        )
    }

    fn has_all_failures(&self) -> bool {
        self.analysis.spectrum.tally_of(self.facts.column).failed == self.facts.contrast.ran.failed
    }

    fn is_all_sliced(&self) -> bool {
        self.facts.failures.sliced == self.facts.contrast.all.failed
    }

    fn tests(&self) -> &'static str {
        if self.facts.contrast.all.failed == 1 { "the failing test" } else { "the failing tests" }
    }

    fn verb(&self, column: usize) -> Verb {
        Verb::of(self.analysis.program, self.analysis.candidates[column])
    }

    fn statement(&self, column: usize) -> &Statement {
        &self.analysis.program.statements[self.analysis.candidates[column]]
    }
}
