//! Lists calls with their arguments and results: as a folded tree, or all those of one function.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use anyhow::{Result, bail};
use index_vec::{IndexVec, index_vec};

use super::at::ends;
use super::subject::Subject;
use super::tree::Tree;
use crate::base::span::Span;
use crate::diagnosis::Location;
use crate::diagnosis::answers::{Call, Judgement, Place};
use crate::execution::values::{CallValues, Reader, at_calls};
use crate::execution::{CallId, Ending, Execution, Reach};
use crate::run::Event;
use crate::source::{FunctionId, Program};

/// Each further call of one function in one place is worth this much of the one before.
const REPETITION: f64 = 0.25;
/// What a call without suspicion is still worth, as a share of all suspicion.
const BASE_WORTH: f64 = 0.002;
/// A call that is worth less is folded away, though there may be room for it.
const LEAST_WORTH: f64 = 0.0004;
const MOST_PRINTED_BYTES: usize = 400;

/// At most `limit` calls that the failure depends on, under `root` or else from the top. Those with
/// the most suspicion in them are kept, and the way to each of `kept`.
///
/// In a `root`, it does not matter what the failure depends on.
pub fn folded(
    subject: Subject,
    tree: &Tree,
    suspicion: &IndexVec<CallId, f32>,
    root: Option<CallId>,
    kept: &[CallId],
    limit: usize,
) -> Vec<CallId> {
    let needed = needed(subject, tree);
    let mut children: BTreeMap<Option<CallId>, Vec<CallId>> = BTreeMap::new();
    let is_wanted =
        |&id: &CallId| root.map_or(needed[id], |it| tree.places(it).contains(&tree.place(id)));
    let mut wanted = Vec::from_iter(tree.listed().filter(is_wanted));
    if wanted.len() <= limit && kept.iter().all(|id| wanted.contains(id) || root.is_some()) {
        wanted.sort_by_key(|&id| tree.place(id));
        return wanted;
    }
    wanted.iter().for_each(|&id| children.entry(tree.host(id)).or_default().push(id));

    // Each waiting call has its worth, and how much repetition has taken of that.
    let mut waiting: BinaryHeap<(u64, CallId, i32)> = BinaryHeap::new();
    let mut open = |host: Option<CallId>, repeats: i32, waiting: &mut BinaryHeap<_>| {
        let mut own = children.remove(&host).unwrap_or_default();
        // Of equals, the last is nearest to the failure.
        own.sort_by(|&a, &b| suspicion[b].total_cmp(&suspicion[a]).then(b.cmp(&a)));
        let mut seen: BTreeMap<Option<FunctionId>, i32> = BTreeMap::new();
        for id in own {
            let repeats = seen.entry(subject.execution.calls[id].function).or_insert(repeats);
            let worth = (f64::from(suspicion[id]) + BASE_WORTH) * REPETITION.powi(*repeats);
            if worth >= LEAST_WORTH || host == root && (*repeats as usize) < limit {
                // The bits of positive numbers are in their order.
                waiting.push((worth.to_bits(), id, *repeats));
            }
            *repeats += 1;
        }
    };
    let ways = kept
        .iter()
        .chain(&root)
        .flat_map(|&id| std::iter::successors(Some(id), |&it| tree.host(it)));
    let mut chosen = BTreeSet::from_iter(ways.filter(|id| root.is_none() || is_wanted(id)));
    let hosts = chosen.iter().copied().map(Some).chain(root.is_none().then_some(None));
    hosts.for_each(|host| open(host, 0, &mut waiting));
    while let Some((_, id, repeats)) = waiting.pop().filter(|_| chosen.len() < limit) {
        chosen.insert(id);
        open(Some(id), repeats, &mut waiting);
    }
    let mut chosen = Vec::from_iter(chosen);
    chosen.sort_by_key(|&id| tree.place(id));
    chosen
}

/// The calls of the functions of this name, or the first and the last if there are more than
/// `limit`. Also says how many there are.
pub fn of_functions(tree: &Tree, functions: &[FunctionId], limit: usize) -> (Vec<CallId>, usize) {
    let is_own = |&id: &CallId| {
        tree.execution.calls[id].function.is_some_and(|it| functions.contains(&it))
            && !tree.is_of_a_closure(id)
    };
    let all = Vec::from_iter(tree.listed().filter(is_own));
    (ends(&all, limit), all.len())
}

/// `name` is as a report prints it, or without its type, or with its module.
pub fn functions_named(program: &Program, name: &str) -> Result<Vec<FunctionId>> {
    let name = name.trim_end_matches("()");
    let named = |is_meant: &dyn Fn(&str) -> bool| {
        Vec::from_iter(
            program.functions.indices().filter(|&id| is_meant(&program.functions[id].name)),
        )
    };
    let ends_with = |path: &str, end: &str| {
        path.strip_suffix(end).is_some_and(|it| it.is_empty() || it.ends_with("::"))
    };
    let mut found = named(&|own| ends_with(own, name));
    // A type's name is in capitals, and tells functions apart where a module's does not.
    let is_method = name.rsplit("::").nth(1).is_some_and(|it| it.starts_with(char::is_uppercase));
    if found.is_empty() {
        found = named(&|own| ends_with(name, own) && own.contains("::") == is_method);
    }
    if found.is_empty() {
        let names = program.functions.iter().flat_map(|it| [it.name.as_str(), it.short_name()]);
        let nearest = names.min_by_key(|own| strsim::levenshtein(own, name));
        let nearest = nearest.filter(|own| strsim::levenshtein(own, name) <= name.len() / 3);
        let hint = nearest.map(|own| format!("; did you mean `{own}`?"));
        bail!("the sources of this run have no function `{name}`{}", hint.unwrap_or_default());
    }
    Ok(found)
}

/// With their values, which come from one run. A call's depth counts the others that it is in.
pub fn describe(
    subject: Subject,
    tree: &Tree,
    ids: &[CallId],
    judged: &[(CallId, Judgement)],
    reader: &mut dyn Reader,
) -> Result<Vec<Call>> {
    let execution = subject.execution;
    let mut folded: BTreeMap<CallId, usize> = ids.iter().map(|&id| (id, 0)).collect();
    for id in tree.listed() {
        if !folded.contains_key(&id) {
            tree.host(id)
                .and_then(|host| folded.get_mut(&host))
                .into_iter()
                .for_each(|it| *it += 1);
        }
    }
    let mut threads: Vec<u32> = tree
        .listed()
        .filter(|&it| tree.parent(it).is_none() && !tree.is_in_a_main_thread(it))
        .map(|it| execution.calls[it].thread)
        .collect();
    threads.sort_unstable();
    threads.dedup();
    let describe = |(&id, values): (&CallId, CallValues)| {
        let call = &execution.calls[id];
        let (function, location) = name_and_location(tree, id);
        Call {
            id,
            parent: tree.parent(id),
            depth: ids
                .iter()
                .filter(|&&it| it != id && tree.places(it).contains(&tree.place(id)))
                .count(),
            folded: folded[&id],
            function,
            location,
            called_at: call.caller.map(|step| subject.location(execution.statement(step))),
            place: match (threads.binary_search(&call.thread), call.process) {
                (Ok(index), _) => Place::Thread(index as u32 + 1),
                (_, 0) => Place::Test,
                (_, program) => Place::Program(program),
            },
            lacks_arguments: values.arguments.len() < parameters(tree, id),
            values,
            printed: printed(execution, id),
            ending: call.ending,
            judgement: judged.iter().find(|it| it.0 == id).map(|it| it.1),
        }
    };
    Ok(ids.iter().zip(at_calls(execution, ids, reader)?).map(describe).collect())
}

/// Those that hold a step which the failure depends on, or which could have changed it.
fn needed(subject: Subject, tree: &Tree) -> IndexVec<CallId, bool> {
    let execution = subject.execution;
    let mut needed = index_vec![false; execution.calls.all.len()];
    for (id, step) in execution.graph.steps.iter_enumerated() {
        step.call.into_iter().for_each(|call| needed[call] |= subject.reach(id) != Reach::Outside);
    }
    tree.add_up(&mut needed, |a, b| a | b);
    needed
}

/// Those of a closure are not counted.
fn parameters(tree: &Tree, id: CallId) -> usize {
    let function = tree.function(id).filter(|_| !tree.is_of_a_closure(id));
    function.iter().flat_map(|it| &it.parameters).map(|it| it.variables.len()).sum()
}

fn name_and_location(tree: &Tree, id: CallId) -> (String, Location) {
    let function = tree.function(id).expect("a listed call has a function");
    let first = tree.first_statement(id).filter(|_| tree.is_of_a_closure(id));
    let (name, file, start) = match first {
        Some(first) if first.in_async => {
            (format!("{}::{{async}}", function.name), first.file, first.span.start)
        }
        Some(first) => (format!("{}::{{closure}}", function.name), first.file, first.span.start),
        None => (function.name.clone(), function.file, function.span.start),
    };
    (name, Location { file: file as usize, span: Span { start, end: start } })
}

/// A buffer can hold output back, so this is what left the process during the call.
pub fn printed(execution: &Execution, id: CallId) -> String {
    let (call, trace) = (&execution.calls[id], execution.trace);
    if call.process == 0 {
        return String::new();
    }
    let end = if call.ending == Ending::Unknown { trace.events.len() } else { call.end.index() };
    let (mut thread, mut text) = (call.thread, String::new());
    for &event in &trace.events[call.start.index()..end] {
        match event {
            Event::Thread(next) => thread = next,
            Event::Write(index) if thread == call.thread => {
                text += &trace.writes[index as usize].text
            }
            _ => {}
        }
        if text.len() > MOST_PRINTED_BYTES {
            text.truncate(text.floor_char_boundary(MOST_PRINTED_BYTES));
            return text + "…";
        }
    }
    text
}
