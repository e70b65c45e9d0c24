//! Describes the path from a suspect to the failure as a chain of steps (paper, 2.4.4).

use super::analysis::Analysis;
use super::fold::fold;
use super::link::link;
use super::slice::Waypoint;
use crate::base::span::Span;
use crate::base::text::Text;
use crate::diagnosis::{ChainStep, Location, StepValues};
use crate::execution::StepId;
use crate::execution::values::Shown;
use crate::source::graph::Dependence;
use crate::source::{Program, Statement, StatementId, StatementKind};

/// Of a longer chain, only this many steps at each end get values.
const STEPS_WITH_VALUES: usize = 20;

pub struct Chain {
    /// That of its failing test.
    pub row: usize,
    /// From the cause to the failure. Never empty.
    pub path: Vec<Waypoint>,
    /// The text of the suspect at which it starts.
    cause: Span,
}

impl Chain {
    /// `None` if the test's slice knows no path from `start`.
    ///
    /// A path that leaves a statement and comes back to it, round a loop or through a recursion,
    /// says no more than one that goes straight on. What is left still has only links that happened.
    pub fn new(analysis: &Analysis, row: usize, start: StatementId, cause: Span) -> Option<Chain> {
        let failing = &analysis.failing[row];
        let mut path: Vec<Waypoint> = Vec::new();
        for next in failing.slice.as_ref()?.path_from(failing.execution.as_ref(), start) {
            match path.iter().position(|earlier| earlier.statement == next.statement) {
                Some(earlier) => path.truncate(earlier + 1),
                None => path.push(next),
            }
        }
        (!path.is_empty()).then_some(Chain { row, path, cause })
    }

    pub fn leaves_its_line(&self, analysis: &Analysis) -> bool {
        let line = |it: &Waypoint| analysis.program.statements[it.statement].span.start.line;
        self.path[1..].iter().any(|it| line(it) != self.cause.start.line)
    }

    /// For each waypoint, the step whose values are to be shown.
    pub fn shown(&self, analysis: &Analysis) -> impl Iterator<Item = Option<(usize, Shown)>> {
        self.known_steps(analysis).into_iter().enumerate().map(move |(index, step)| {
            let from_end = index.min(self.path.len() - 1 - index);
            let step = step.filter(|_| from_end < STEPS_WITH_VALUES)?;
            Some((self.row, Shown { step, span: self.span(analysis.program, index) }))
        })
    }

    /// The step of a statement that is on the path, or that led to its start.
    pub fn step_of(&self, analysis: &Analysis, id: StatementId) -> Option<StepId> {
        let mut steps = self.path.iter().zip(self.known_steps(analysis));
        steps.find_map(|(it, step)| step.filter(|_| it.statement == id)).or_else(|| {
            let failing = &analysis.failing[self.row];
            let start = failing.slice.as_ref()?.nearest_node(self.path[0].statement)?;
            let graph = &failing.execution.as_ref()?.graph;
            graph.step(graph.behind(start, id)?)
        })
    }

    /// Put into words, and folded. `values` has those of each waypoint.
    pub fn describe(
        &self,
        analysis: &Analysis,
        values: impl Iterator<Item = Option<StepValues>>,
    ) -> Vec<ChainStep> {
        let (program, sources) = (analysis.program, &analysis.run.sources);
        let describe = |((index, waypoint), values): ((usize, &Waypoint), _)| {
            let Waypoint { statement: id, dependence, .. } = *waypoint;
            let statement = &program.statements[id];
            let link = |how| link(program, sources, self.path[index - 1].statement, id, how);
            ChainStep {
                location: Location {
                    file: statement.file as usize,
                    span: self.span(program, index),
                },
                function: program.function_of(id).name.clone(),
                link: dependence.map(link),
                dull: dependence.is_some_and(|dependence| only_hands_on(statement, dependence)),
                folded: 0,
                values,
            }
        };
        let mut steps: Vec<_> = self.path.iter().enumerate().zip(values).map(describe).collect();
        let is_idle = |&index: &usize| {
            let Statement { file, span, .. } = program.statements[self.path[index].statement];
            makes_an_empty_container(Text::new(&sources[file as usize].text).of(span))
        };
        fold(&mut steps, &self.crossing(), &Vec::from_iter((0..self.path.len()).filter(is_idle)));
        steps
    }

    /// The path from a part is that of its whole statement, but the suspect is what is shown.
    fn span(&self, program: &Program, index: usize) -> Span {
        if index == 0 { self.cause } else { program.statements[self.path[index].statement].span }
    }

    /// For each waypoint, the step that the path is known to go through.
    ///
    /// Past a link whose two steps may not belong together, as through a channel with several
    /// senders, that is known again only at a statement that ran once.
    fn known_steps(&self, analysis: &Analysis) -> Vec<Option<StepId>> {
        let ran_often = |&index: &usize| {
            let id = self.path[index].statement;
            analysis.failing[self.row].counts.get(&id) != Some(&1)
                || analysis.program.statements[id].kind == StatementKind::For
        };
        let is_doubtful =
            |&index: &usize| matches!(self.path[index].dependence, Some(Dependence::SomeData(_)));
        let mut steps: Vec<_> = self.path.iter().map(|waypoint| waypoint.step).collect();
        for link in (0..steps.len()).filter(is_doubtful) {
            if ran_often(&link) {
                (link..steps.len()).take_while(ran_often).for_each(|index| steps[index] = None);
            } else {
                (0..link).rev().take_while(ran_often).for_each(|index| steps[index] = None);
            }
        }
        steps
    }

    /// Where the path leaves a program, both ends of that link are worth seeing.
    fn crossing(&self) -> Vec<usize> {
        let leaves = |it: &Waypoint| {
            matches!(it.dependence, Some(Dependence::Program(_) | Dependence::Withheld(_)))
        };
        self.path.iter().rposition(leaves).map_or(Vec::new(), |index| vec![index - 1, index])
    }
}

fn makes_an_empty_container(text: &str) -> bool {
    const CONTAINERS: [&str; 11] = [
        "Vec",
        "VecDeque",
        "String",
        "OsString",
        "PathBuf",
        "HashMap",
        "HashSet",
        "BTreeMap",
        "BTreeSet",
        "BinaryHeap",
        "LinkedList",
    ];
    let value =
        text.rsplit_once(" = ").map_or(text, |(_, value)| value).trim_end_matches([';', ',']);
    let Some((path, arguments)) = value.split_once('(') else { return value == "vec![]" };
    let mut names = path.split("::");
    let is_empty = match names.clone().last() {
        Some("new" | "default") => arguments == ")",
        last => last == Some("with_capacity") && !arguments.contains(")."),
    };
    is_empty && names.any(|name| CONTAINERS.contains(&name))
}

/// It computes nothing and decides nothing.
fn only_hands_on(statement: &Statement, dependence: Dependence) -> bool {
    dependence == Dependence::Value
        || !statement.computes() && (!statement.is_branch() || statement.kind == StatementKind::Arm)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_container_with_nothing_in_it_is_idle() {
        for empty in ["let mut all = Vec::new();", "vec![]", "let s = String::with_capacity(n);"] {
            assert!(makes_an_empty_container(empty), "{empty}");
        }
        for other in ["vec![0]", "let p = Parser::new();", "let s = String::new().replace(a, b);"] {
            assert!(!makes_an_empty_container(other), "{other}");
        }
    }
}
