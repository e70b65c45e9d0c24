//! Gives each fault its suspects and its chain, and asks for the values that they will show.

use std::collections::BTreeMap;

use super::analysis::{Analysis, passed_over_by};
use super::chain;
use super::draft::ChainDraft;
use super::lines::{Lines, span_of};
use super::ranking::{Fault, Ranking};
use super::slice::Step;
use super::values::{Asker, Question};
use crate::diagnosis::ChainStep;
use crate::span::Span;

/// A chain starts at the best suspect that has a way to the failure, if one of this many has.
const CHAIN_STARTS: usize = 5;
/// Of a longer chain, only this many steps at each end get values.
const STEPS_WITH_VALUES: usize = 20;

/// A fault, as it will be told.
pub struct Story {
    /// Failing rows. The way is that of the first.
    pub tests: Vec<usize>,
    /// Indices into the suspects, best first.
    pub suspects: Vec<usize>,
    way: Vec<Step>,
    /// The text of the suspect at which the way starts.
    cause: Span,
}

impl Story {
    pub fn new(analysis: &Analysis, ranking: &Ranking, lines: &Lines, fault: &Fault) -> Story {
        let program = analysis.program;
        let suspects = suspects(ranking, lines, fault);
        // Of the tests that can tell how a suspect led to their failure, take the shortest story.
        let causes = suspects.iter().take(CHAIN_STARTS).flat_map(|&it| &lines.columns[it]);
        let stories = causes.filter_map(|&column| {
            let ways = fault.tests.iter().filter_map(|&test| {
                let slice = analysis.failing[test].slice.as_ref()?;
                Some((test, chain::way(program, slice, analysis.candidates[column])))
            });
            let (test, way) =
                ways.filter(|(_, way)| !way.is_empty()).min_by_key(|it| it.1.len())?;
            Some((Some(test), way, span_of(analysis, &lines.columns[lines.suspect_of[column]])))
        });
        // Where the best suspect is the failure itself, the next one's way there tells more.
        let mut on_one_line = None;
        let mut telling = stories.filter_map(|story| {
            let line = |step: &Step| program.statements[step.statement].span.start.line;
            if story.1[1..].iter().any(|step| line(step) != story.2.start.line) {
                return Some(story);
            }
            on_one_line.get_or_insert(story);
            None
        });
        let (teller, way, cause) = telling.next().or(on_one_line).unwrap_or_default();
        let mut tests = fault.tests.clone();
        tests.sort_by_key(|&test| (Some(test) != teller, test));
        Story { tests, suspects, way, cause }
    }

    pub fn chain(&self, analysis: &Analysis) -> Vec<ChainStep> {
        let mut chain = chain::describe(analysis.program, &analysis.run.sources, &self.way);
        // The way from a part is that of its whole statement, but the suspect is what is shown.
        chain.iter_mut().take(1).for_each(|first| first.location.span = self.cause);
        chain
    }

    /// `chain` is this story's. Without an `asker`, it gets no values.
    pub fn draft(&self, chain: &[ChainStep], mut asker: Option<&mut Asker>) -> ChainDraft {
        let questions = self.way.iter().zip(chain).enumerate().map(|(index, (step, shown))| {
            let from_end = index.min(self.way.len() - 1 - index);
            let asker = asker.as_mut().filter(|_| from_end < STEPS_WITH_VALUES)?;
            asker.ask(self.tests[0], (step.statement, step.event?), shown.location.span)
        });
        ChainDraft { questions: questions.collect(), kept: chain::crossing(&self.way) }
    }

    /// For a suspect's execution that is nearest to a failure, or else its last. One that was
    /// passed over shows the values of the branch that did so.
    pub fn ask_about(
        &self,
        analysis: &Analysis,
        columns: &[usize],
        asker: &mut Asker,
    ) -> Option<Question> {
        let program = analysis.program;
        let execution = |id| {
            self.tests.iter().find_map(|&row| {
                let failing = &analysis.failing[row];
                let starts = failing.timeline.as_ref()?.starts.get(&program.whole(id))?;
                let nearest = failing.slice.as_ref().and_then(|it| it.nearest_execution(id));
                Some((row, (id, nearest.or(starts.last().copied())?)))
            })
        };
        let mut statements: Vec<_> = columns.iter().map(|&it| analysis.candidates[it]).collect();
        // A closure on the line knows little of what the line was given.
        statements.sort_by_key(|&id| program.statements[id].in_closure);
        let statements = statements.into_iter();
        if let Some((row, execution)) = statements.clone().find_map(execution) {
            return asker.ask(row, execution, span_of(analysis, columns));
        }
        let mut branches = statements.filter_map(|id| passed_over_by(program, id));
        let (row, execution @ (branch, _)) = branches.find_map(execution)?;
        let question = asker.ask(row, execution, program.statements[branch].span)?;
        Some(Question { round: None, written: Vec::new(), result: None, ..question })
    }
}

fn suspects(ranking: &Ranking, lines: &Lines, fault: &Fault) -> Vec<usize> {
    let mut by_suspect: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for &(column, score) in &fault.suspects {
        by_suspect.entry(lines.suspect_of[column]).or_default().push(score);
    }
    let mut scored: Vec<(usize, f64)> = by_suspect
        .into_iter()
        .map(|(suspect, scores)| (suspect, ranking.together(scores.into_iter())))
        .collect();
    scored.sort_by(|a, b| b.1.total_cmp(&a.1));
    scored.into_iter().map(|(suspect, _)| suspect).collect()
}
