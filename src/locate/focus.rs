//! Chooses what shows a fault: its chain, and the step of each suspect whose values are read.

use super::analysis::{Analysis, passed_over_by};
use super::chain::Chain;
use super::lines::{Lines, span_of};
use super::ranking::Fault;
use crate::diagnosis::Ranked;
use crate::execution::StepId;
use crate::execution::values::Shown;
use crate::source::StatementId;

/// A chain starts at the best suspect that has a path to the failure, if one of this many has.
const CHAIN_STARTS: usize = 5;

pub struct Focus {
    /// Failing rows. The chain is that of the first.
    pub tests: Vec<usize>,
    pub chain: Option<Chain>,
}

/// The step that stands for a suspect.
#[derive(Clone, Copy)]
pub struct Witness {
    pub row: usize,
    pub shown: Shown,
    /// The suspect never ran, and this is the branch that passed over it.
    pub is_of_a_branch: bool,
}

impl Focus {
    /// `suspects` are the fault's, best first.
    pub fn new(analysis: &Analysis, lines: &Lines, fault: &Fault, suspects: &[Ranked]) -> Focus {
        let tellers = fault.lead.as_ref().map_or(&fault.tests[..], std::slice::from_ref);
        // Of the tests in which a column led to the failure, the one with the shortest path tells it.
        let chain_from = |&column: &usize| {
            let cause = span_of(analysis, &lines.columns[lines.suspect_of[column]]);
            let chain =
                |&row: &usize| Chain::new(analysis, row, analysis.candidates[column], cause);
            tellers.iter().filter_map(chain).min_by_key(|chain| chain.path.len())
        };
        let causes = suspects.iter().take(CHAIN_STARTS).flat_map(|it| &lines.columns[it.suspect]);
        let mut chains = causes.filter_map(chain_from);
        let chain = match chains.next() {
            // Where the best suspect is the failure itself, the next one's path there tells more.
            Some(first) if !first.leaves_its_line(analysis) => {
                chains.find(|chain| chain.leaves_its_line(analysis)).or(Some(first))
            }
            first => first,
        };
        let mut tests = fault.tests.clone();
        if let Some(teller) = chain.as_ref().map(|chain| chain.row).or(fault.lead) {
            tests.sort_by_key(|&test| (test != teller, test));
        }
        Focus { tests, chain }
    }

    /// The step of a suspect that goes with the chain, or is nearest to a failure, or else its last.
    pub fn witness(&self, analysis: &Analysis, columns: &[usize]) -> Option<Witness> {
        let program = analysis.program;
        let step_of =
            |id| self.tests.iter().find_map(|&row| Some((row, self.step_in(analysis, row, id)?)));
        let mut statements: Vec<_> = columns.iter().map(|&it| analysis.candidates[it]).collect();
        // A closure on the line knows little of what the line was given.
        statements.sort_by_key(|&id| program.statements[id].in_closure);
        if let Some((row, step)) = statements.iter().copied().find_map(step_of) {
            let shown = Shown { step, span: span_of(analysis, columns) };
            return Some(Witness { row, shown, is_of_a_branch: false });
        }
        statements.into_iter().find_map(|id| {
            let branch = passed_over_by(program, id)?;
            let (row, step) = step_of(branch)?;
            let shown = Shown { step, span: program.statements[branch].span };
            Some(Witness { row, shown, is_of_a_branch: true })
        })
    }

    fn step_in(&self, analysis: &Analysis, row: usize, id: StatementId) -> Option<StepId> {
        let failing = &analysis.failing[row];
        let execution = failing.execution.as_ref()?;
        let last = *execution.steps_of(analysis.program.whole(id)).last()?;
        let chain = self.chain.as_ref().filter(|chain| chain.row == row);
        let told = chain.and_then(|chain| chain.step_of(analysis, id));
        let nearest = || execution.graph.step(failing.slice.as_ref()?.nearest_node(id)?);
        told.or_else(nearest).or(Some(last))
    }
}
