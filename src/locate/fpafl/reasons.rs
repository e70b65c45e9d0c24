//! Says why a suspect ranks above the typical candidate.
//!
//! A reason must be something that the reader can check, and must be true of the suspect's own
//! text. Some features give no such reason, or are true of too much code to be of interest. They
//! raise the score without being mentioned.

use super::change::Touch;
use super::contrast::{Effect, Neighbour};
use super::facts::{Facts, Untaken};
use super::{Feature, FeatureVector};
use crate::base::text::Text;
use crate::diagnosis::coverage::{Coverage, Verb};
use crate::diagnosis::reason::{self, Change, Reason, Relation};
use crate::locate::analysis::Analysis;
use crate::locate::spectrum::Tally;
use crate::run::SourceFile;
use crate::source::{Statement, StatementKind};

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
) -> Vec<Reason> {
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
    let others = topics.into_iter().filter_map(|topic| suspect.reason(topic));
    let mut reasons: Vec<Reason> =
        suspect.untaken().into_iter().chain(others).take(MOST_REASONS).collect();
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
    fn reason(&self, topic: Topic) -> Option<Reason> {
        match topic {
            Topic::Change => self.change(),
            Topic::Name => self.name(),
            // Its other facts are those of the branch that it belongs to.
            _ if self.facts.untaken.is_some() => None,
            Topic::Tests => self.rarity(),
            Topic::Failure => self.nearness(),
        }
    }

    fn untaken(&self) -> Option<Reason> {
        let untaken = self.facts.untaken?;
        // Another fault's tests ran it.
        if self.analysis.spectrum.tally_of(self.facts.column).failed > 0 {
            return Some(self.counts());
        }
        let is_arm = self.statement(self.facts.column).kind == StatementKind::Arm;
        Some(match untaken {
            Untaken::PassedOver => Reason::PassedOver { tests: self.facts.contrast.all.failed },
            Untaken::PassedOverBySome => Reason::PassedOverBySome,
            Untaken::Unreached => Reason::Unreached { is_arm },
        })
    }

    /// Who runs the suspect or, if that says more, the code next to it.
    fn rarity(&self) -> Option<Reason> {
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
            self.near(Relation::SameFunction, rarest)
        };
        let through = effect.and_then(|(effect, neighbour)| match effect {
            Effect::Taken => self.near(Relation::LeadsTo, neighbour),
            Effect::Input => self.near(Relation::DependsOn, neighbour),
            Effect::Skipped => (self.has_all_failures()
                && self.statement(self.facts.column).part_of.is_none())
            .then(|| {
                Reason::ConditionIsFalse(self.analysis.coverage(
                    neighbour.column,
                    neighbour.ran,
                    contrast.all,
                ))
            }),
        });
        through.or(own).or_else(beside)
    }

    fn near(&self, relation: Relation, neighbour: Neighbour) -> Option<Reason> {
        let Analysis { program, run, candidates, .. } = self.analysis;
        let (id, other) = (candidates[neighbour.column], self.statement(neighbour.column));
        let line = other.span.start.line;
        // The count need not hold for the other code on its line.
        let shares_line = program.function_of(id).statements.clone().any(|it| {
            it != program.whole(id) && program.statements[it].span.lines().contains(&line)
        });
        let SourceFile { path, text, .. } = &run.sources[other.file as usize];
        let place = reason::Neighbour {
            file: (self.statement(self.facts.column).file != other.file).then(|| path.clone()),
            line,
            column: shares_line.then(|| Text::new(text).column(other.span.start)),
        };
        let coverage = self.coverage(neighbour.column, neighbour.ran);
        (coverage.verb == Verb::Run).then_some(Reason::Near(relation, place, coverage))
    }

    fn nearness(&self) -> Option<Reason> {
        let failures = &self.facts.failures;
        if failures.at_statement > 0.0 {
            let in_all = failures.at_statement == 1.0 && self.is_all_sliced();
            return Some(Reason::FailsHere { in_all });
        }
        // That the failure depends on it is true of too much code to be worth a line.
        let function = self.analysis.program.function_of(failures.calls_into?).name.clone();
        Some(Reason::FailsInCall { function })
    }

    fn dependence(&self) -> Option<Reason> {
        let share = self.facts.failures.depends;
        let in_all = share == 1.0 && self.is_all_sliced();
        (share > 0.0).then_some(Reason::FailureDependsOnIt { in_all })
    }

    fn name(&self) -> Option<Reason> {
        let name = self.facts.namesake.as_ref()?.to_string();
        Some(Reason::NamedAfter { tests: self.facts.contrast.all.failed, name })
    }

    fn change(&self) -> Option<Reason> {
        Some(match self.facts.touch {
            Touch::Edited { recent: true, .. } => Reason::Changed(Change::SinceLastPass),
            Touch::Edited { staged: true, .. } => Reason::Changed(Change::Staged),
            Touch::Edited { .. } => Reason::Changed(Change::Current),
            Touch::BesideRemoval { .. } => Reason::BesideRemoval,
            Touch::Untouched => return None,
        })
    }

    fn counts(&self) -> Reason {
        let own =
            if self.facts.untaken.is_some() { Tally::default() } else { self.facts.contrast.ran };
        Reason::RunBy(self.coverage(self.facts.column, own))
    }

    /// Who ran a column, and out of whom. If tests of other faults ran it too, all tests count.
    fn coverage(&self, column: usize, in_fault: Tally) -> Coverage {
        let spectrum = &self.analysis.spectrum;
        let ran = spectrum.tally_of(column);
        let is_own = ran.failed == in_fault.failed;
        let all = if is_own { self.facts.contrast.all } else { spectrum.totals() };
        self.analysis.coverage(column, ran, all)
    }

    fn has_all_failures(&self) -> bool {
        self.analysis.spectrum.tally_of(self.facts.column).failed == self.facts.contrast.ran.failed
    }

    fn is_all_sliced(&self) -> bool {
        self.facts.failures.sliced == self.facts.contrast.all.failed
    }

    fn statement(&self, column: usize) -> &Statement {
        &self.analysis.program.statements[self.analysis.candidates[column]]
    }
}
