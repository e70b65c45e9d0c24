//! The steps that one step depends on directly, and what each of them did for it.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::subject::Subject;
use crate::diagnosis::Via;
use crate::execution::{Node, StepId};
use crate::source::graph::{Channel, Dependence};
use crate::source::{AccessKind, Place, StatementId, StatementKind};

/// Of one value, the latest so many writers are listed.
const MOST_WRITERS: usize = 3;
/// How many nodes are looked through for them.
const MOST_JOINS: usize = 64;

pub struct Source {
    pub node: Node,
    pub step: StepId,
    pub dependence: Dependence,
    /// The variable or the path of fields that was read.
    pub name: Option<String>,
    /// Nothing else can have had its part.
    pub is_certain: bool,
    /// The trace does not prove that this very step of its statement is the one.
    pub is_any_step: bool,
}

/// Of all that a step uses.
pub fn of_step(subject: Subject, step: StepId) -> Vec<Source> {
    let graph = &subject.execution.graph;
    let own = graph.nodes_of(step).flat_map(|node| graph.dependences(node));
    among(subject, step, own.chain(graph.handed_on(step)))
}

/// Of only the part of its step that was followed.
pub fn of_source(subject: Subject, source: &Source) -> Vec<Source> {
    among(subject, source.step, subject.execution.graph.dependences(source.node))
}

/// Values come first, in the order of the source, and then decisions.
fn among(
    subject: Subject,
    reader: StepId,
    dependences: impl Iterator<Item = (Node, Dependence)>,
) -> Vec<Source> {
    let (execution, graph) = (subject.execution, &subject.execution.graph);
    let accesses = &execution.program.statements[execution.statement(reader)].effects.accesses;
    let mut by_input: BTreeMap<_, Vec<(Node, Dependence)>> = BTreeMap::new();
    for (node, dependence) in dependences {
        let (order, name) = match dependence {
            Dependence::Data(read) | Dependence::SomeData(read) => {
                let place = &accesses[read as usize].place;
                let first = accesses.iter().position(|it| it.place.text == place.text);
                ((0, first.unwrap_or_default()), Some(&place.text))
            }
            Dependence::Return => {
                let callee =
                    graph.statement(node).map(|id| execution.program.statements[id].function);
                ((1, callee.unwrap_or_default().index()), None)
            }
            Dependence::Value | Dependence::SideEffect => ((2, 0), None),
            Dependence::Program(_) | Dependence::Withheld(_) => ((3, 0), None),
            Dependence::Control | Dependence::Guard | Dependence::Call => ((4, node.index()), None),
            Dependence::Try | Dependence::Before | Dependence::Potential(_) => continue,
        };
        by_input.entry((order, name)).or_default().push((node, dependence));
    }
    let sources = by_input.into_iter().flat_map(|((_, name), inputs)| {
        let mut writers = writers(subject, reader, inputs);
        let is_alone = writers.iter().filter(|it| !is_potential(it.dependence)).count() == 1;
        for writer in &mut writers {
            writer.is_certain = (is_alone || name.is_none()) && !writer.is_any_step;
            writer.name = name.cloned();
        }
        // Of the rounds of one statement, the latest stands for all.
        let mut statements = BTreeSet::new();
        writers
            .retain(|writer| statements.insert(execution.statement(writer.step)) || name.is_none());
        writers.truncate(MOST_WRITERS);
        writers
    });
    let mut sources = Vec::from_iter(sources);
    // A step that is listed for what it did is not listed again for a lesser part.
    let is_lesser = |it: &Source| is_potential(it.dependence) || it.dependence == Dependence::Call;
    let listed = BTreeSet::from_iter(sources.iter().filter(|it| !is_lesser(it)).map(|it| it.step));
    sources.retain(|it| !is_lesser(it) || !listed.contains(&it.step));
    sources
}

/// Looks through the nodes that only join others. What did write comes first, the latest first.
fn writers(subject: Subject, reader: StepId, inputs: Vec<(Node, Dependence)>) -> Vec<Source> {
    let (execution, graph) = (subject.execution, &subject.execution.graph);
    let thread = |step| execution.call(step).map(|call| execution.calls[call].thread);
    let mut ways: Vec<Dependence> = inputs.iter().map(|it| it.1).collect();
    let mut waiting: BinaryHeap<(Node, usize)> = inputs.iter().map(|it| it.0).zip(0..).collect();
    let mut found: Vec<Source> = Vec::new();
    for _ in 0..MOST_JOINS {
        let Some((node, way)) = waiting.pop() else { break };
        let dependence = ways[way];
        let Some(step) = graph.step(node) else {
            for (source, next) in graph.dependences(node) {
                ways.push(through(dependence, next));
                waiting.push((source, ways.len() - 1));
            }
            continue;
        };
        let id = execution.statement(step);
        let function = execution.program.function_of(id);
        let gives_nothing = dependence == Dependence::Return
            && !function.has_return_type
            && !execution.program.statements[id].in_closure;
        // A `for` head goes on from its own last round.
        let goes_on = dependence == Dependence::Value && id == execution.statement(reader);
        let is_repeated = |it: &Source| {
            it.step == step || is_potential(dependence) && is_potential(it.dependence)
        };
        let is_idle = is_potential(dependence) && !could_assign(subject, id, reader, dependence);
        if step == reader || gives_nothing || goes_on || is_idle || found.iter().any(is_repeated) {
            continue;
        }
        let is_doubtful = matches!(dependence, Dependence::SomeData(_))
            || matches!(dependence, Dependence::Data(_)) && thread(step) != thread(reader);
        let ran_often =
            subject.count(id) > 1 || execution.program.statements[id].kind == StatementKind::For;
        let is_any_step = is_doubtful && ran_often;
        found.push(Source { node, step, dependence, name: None, is_certain: false, is_any_step });
    }
    // A branch gives a result by way of the side that it chose.
    let is_branch =
        |it: &Source| execution.program.statements[execution.statement(it.step)].is_branch();
    if found.iter().any(|it| it.dependence == Dependence::Return && !is_branch(it)) {
        found.retain(|it| it.dependence != Dependence::Return || !is_branch(it));
    }
    found.sort_by_key(|it| (is_potential(it.dependence), std::cmp::Reverse(it.step)));
    found
}

/// Whether a branch decides on a statement that names the very variable or field that was read.
/// Others only hand something around it to a call, which is too common to be worth telling.
fn could_assign(
    subject: Subject,
    branch: StatementId,
    reader: StepId,
    dependence: Dependence,
) -> bool {
    let (Dependence::Potential(read), execution) = (dependence, subject.execution) else {
        return false;
    };
    let read = &execution.program.statements[execution.statement(reader)].effects.accesses
        [read as usize]
        .place;
    let is_same = |place: &Place| place.text.rsplit('.').next() == read.text.rsplit('.').next();
    subject.analysis.tables.could_write(branch).iter().any(is_same)
}

fn through(outer: Dependence, inner: Dependence) -> Dependence {
    use Dependence::{Data, Potential, SomeData};
    match (outer, inner) {
        (Data(read) | SomeData(read), Potential(_)) => Potential(read),
        (Data(read), SomeData(_)) => SomeData(read),
        _ => outer,
    }
}

fn is_potential(dependence: Dependence) -> bool {
    matches!(dependence, Dependence::Potential(_))
}

impl Source {
    pub fn via(&self) -> Via {
        match self.dependence {
            Dependence::Return => Via::Return,
            Dependence::Call => Via::Call,
            Dependence::Control
            | Dependence::Guard
            | Dependence::Try
            | Dependence::Before
            | Dependence::Potential(_)
            | Dependence::Withheld(_) => Via::Control,
            Dependence::Data(_)
            | Dependence::SomeData(_)
            | Dependence::Value
            | Dependence::SideEffect
            | Dependence::Program(_) => Via::Data,
        }
    }

    /// Whether the source shows that it gives a variable a value, and not only that it may change one.
    pub fn assigns(&self, subject: Subject) -> bool {
        let statement =
            &subject.execution.program.statements[subject.execution.statement(self.step)];
        let mut writes = statement.effects.accesses.iter().filter(|it| !it.kind.reads());
        writes.all(|it| it.kind != AccessKind::Update)
            || self.name.as_ref().is_some_and(|name| {
                statement.effects.accesses.iter().any(|it| {
                    it.kind == AccessKind::Bind && name.split('.').next() == Some(&it.place.text)
                })
            })
    }

    /// What it did for the step `reader`.
    pub fn phrase(&self, subject: Subject, reader: StepId, is_certain: bool) -> String {
        let (execution, program) = (subject.execution, subject.execution.program);
        let id = execution.statement(self.step);
        let (statement, function) = (&program.statements[id], &program.function_of(id).name);
        let name = self.name.as_deref().unwrap_or_default();
        let mut callers =
            execution.call(reader).into_iter().flat_map(|it| execution.calls.stack(it));
        let is_channel = name == "recv()";
        match self.dependence {
            Dependence::Data(_) | Dependence::SomeData(_) => match () {
                () if is_channel && is_certain => "sent the message".to_owned(),
                () if is_channel => "may have sent the message".to_owned(),
                () if callers.any(|it| execution.calls[it].caller == Some(self.step)) => {
                    format!("passed `{name}`")
                }
                () if is_certain => format!("gave `{name}` its value"),
                () => format!("may have changed `{name}`"),
            },
            Dependence::Potential(_) => {
                format!("could have changed `{name}`, by going another way")
            }
            Dependence::Return if statement.in_closure => {
                "ended a closure that it calls".to_owned()
            }
            Dependence::Return if statement.is_branch() => {
                format!("decided what `{function}` returned")
            }
            Dependence::Return => format!("gave the result of `{function}`"),
            Dependence::Value => "gave it a value".to_owned(),
            Dependence::SideEffect => format!("may have changed an argument, in `{function}`"),
            Dependence::Control => "led there".to_owned(),
            Dependence::Guard | Dependence::Try | Dependence::Before => {
                "let the test past".to_owned()
            }
            Dependence::Call => "made the call".to_owned(),
            Dependence::Program(Channel::Stdout) => {
                "may have written the program's stdout".to_owned()
            }
            Dependence::Program(Channel::Stderr) => {
                "may have written the program's stderr".to_owned()
            }
            Dependence::Program(Channel::Files) => "wrote to a file".to_owned(),
            Dependence::Program(Channel::Exit) => "ended the program".to_owned(),
            Dependence::Program(Channel::Panic) => "panicked in the program".to_owned(),
            Dependence::Withheld(_) => "could have changed what the program did".to_owned(),
        }
    }
}
