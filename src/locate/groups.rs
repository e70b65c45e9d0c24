//! Gives each fault its chain, and asks for the values that the chain and the suspects will show.

use super::analysis::{Analysis, passed_over_by};
use super::chain;
use super::draft::ChainDraft;
use super::lines::{Lines, span_of};
use super::ranking::Fault;
use super::slice::Step;
use super::values::{Asker, Question};
use crate::diagnosis::{ChainStep, Ranked};
use crate::source::{StatementId, StatementKind};
use crate::span::Span;

/// A chain starts at the best suspect that has a way to the failure, if one of this many has.
const CHAIN_STARTS: usize = 5;
/// Of a longer chain, only this many steps at each end get values.
const STEPS_WITH_VALUES: usize = 20;

/// A fault, as it will be told.
#[derive(Default)]
pub struct Story {
    /// Failing rows. The way is that of the first.
    pub tests: Vec<usize>,
    way: Vec<Step>,
    /// The text of the suspect at which the way starts.
    cause: Span,
}

impl Story {
    /// `suspects` are the fault's, best first.
    pub fn new(analysis: &Analysis, lines: &Lines, fault: &Fault, suspects: &[Ranked]) -> Story {
        let causes = suspects.iter().take(CHAIN_STARTS).flat_map(|it| &lines.columns[it.suspect]);
        let mut first = None;
        for story in causes.filter_map(|&column| Story::from_cause(analysis, lines, fault, column))
        {
            // Where the best suspect is the failure itself, the next one's way there tells more.
            if story.leaves_its_line(analysis) {
                return story;
            }
            first.get_or_insert(story);
        }
        first.unwrap_or_else(|| Story { tests: fault.tests.clone(), ..Story::default() })
    }

    /// Of the tests in which a column led to the failure, the one with the shortest way tells it.
    fn from_cause(
        analysis: &Analysis,
        lines: &Lines,
        fault: &Fault,
        column: usize,
    ) -> Option<Story> {
        let ways = fault.tests.iter().filter_map(|&test| {
            let slice = analysis.failing[test].slice.as_ref()?;
            Some((test, chain::way(analysis.program, slice, analysis.candidates[column])))
        });
        let (teller, way) = ways.filter(|(_, way)| !way.is_empty()).min_by_key(|it| it.1.len())?;
        let mut tests = fault.tests.clone();
        tests.sort_by_key(|&test| (test != teller, test));
        Some(Story {
            tests,
            way,
            cause: span_of(analysis, &lines.columns[lines.suspect_of[column]]),
        })
    }

    fn leaves_its_line(&self, analysis: &Analysis) -> bool {
        let line = |step: &Step| analysis.program.statements[step.statement].span.start.line;
        self.way[1..].iter().any(|step| line(step) != self.cause.start.line)
    }

    pub fn chain(&self, analysis: &Analysis) -> Vec<ChainStep> {
        let mut chain = chain::describe(analysis.program, &analysis.run.sources, &self.way);
        // The way from a part is that of its whole statement, but the suspect is what is shown.
        chain.iter_mut().take(1).for_each(|first| first.location.span = self.cause);
        chain
    }

    /// `chain` is this story's. Without an `asker`, it gets no values.
    pub fn draft(
        &self,
        analysis: &Analysis,
        chain: &[ChainStep],
        mut asker: Option<&mut Asker>,
    ) -> ChainDraft {
        let known = self.known_executions(analysis);
        let questions = self.way.iter().zip(chain).enumerate().map(|(index, (step, shown))| {
            let from_end = index.min(self.way.len() - 1 - index);
            let asker = asker.as_mut().filter(|_| from_end < STEPS_WITH_VALUES && known[index])?;
            asker.ask(self.tests[0], (step.statement, step.event?), shown.location.span)
        });
        ChainDraft { questions: questions.collect(), kept: chain::crossing(&self.way) }
    }

    fn known_executions(&self, analysis: &Analysis) -> Vec<bool> {
        let counts = &analysis.failing[self.tests[0]].counts;
        let ran_once = |id| {
            let statement = &analysis.program.statements[id];
            counts.get(&id) == Some(&1) && statement.kind != StatementKind::For
        };
        chain::known_executions(&self.way, ran_once)
    }

    /// The execution of a statement that is on the way, or that led to its start.
    fn told_execution(&self, analysis: &Analysis, id: StatementId) -> Option<u32> {
        let mut steps = self.way.iter().zip(self.known_executions(analysis));
        let on_the_way = steps.find(|&(step, is_known)| step.statement == id && is_known);
        let slice = analysis.failing[self.tests[0]].slice.as_ref()?;
        let behind = || slice.execution_behind(id, self.way.first()?.statement);
        on_the_way.and_then(|(step, _)| step.event).or_else(behind)
    }

    /// For the execution of a suspect that goes with the way, or is nearest to a failure, or else
    /// its last. One that was passed over shows the values of the branch that did so.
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
                let told = self.told_execution(analysis, id).filter(|_| row == self.tests[0]);
                let nearest = failing.slice.as_ref().and_then(|it| it.nearest_execution(id));
                Some((row, (id, told.or(nearest).or(starts.last().copied())?)))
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
