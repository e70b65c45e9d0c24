//! The dynamic slice: from the executions that a failure depended on to their statements.

use rustc_hash::{FxHashMap, FxHashSet};

use super::executions::{MOST_KEPT, Node, POTENTIAL_LENGTH, Way};
use super::replay::{Replayed, replay};
use super::search::Graph;
use super::sites::Sites;
use super::{Hop, Member, Reach, Slice, Tables};
use crate::locate::counts::Counts;
use crate::run::{Event, Failure, FailureKind, Trace};
use crate::source::{FunctionId, Program, StatementId};

/// When and how often a traced test ran each statement. Times count executions.
#[derive(Debug, Default)]
pub struct Timeline {
    pub runs: FxHashMap<StatementId, Runs>,
    /// The events of the trace at which each statement began.
    pub starts: FxHashMap<StatementId, Vec<u32>>,
    /// The statements in progress at the failure, innermost first, one for each call. If the failure
    /// comes from the panic of a started program, they are that program's.
    pub stack: Vec<StatementId>,
    /// Likewise, but always in the test's own process.
    pub test_stack: Vec<StatementId>,
    /// The functions whose coverage is wrong: those that were cut short, and those that ran after
    /// the failure, to print it or to clean up.
    pub miscounted: FxHashSet<FunctionId>,
    /// When the test last began a statement that went on to run the product's code.
    pub last_action: usize,
    /// The start of the test is missing.
    pub truncated: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Runs {
    pub count: u32,
    pub first: usize,
}

pub fn from_trace(tables: &Tables, trace: &Trace, failure: &Failure) -> (Slice, Timeline) {
    let sites = Sites::new(tables.program, &trace.sites);
    // If a test hung, any panic in its trace was caught, and is not why it failed.
    let panic = last_own_panic(&trace.events).filter(|_| failure.kind != FailureKind::Timeout);
    let end = panic.map_or(trace.events.len(), |panic| {
        before_message(tables.program, &sites, &trace.events[..panic])
    });
    let (events, aftermath) = trace.events.split_at(end);
    let replayed = replay(tables, &sites, (trace, events), failure, panic.is_some());
    let ways = replayed.executions.ways_to(&replayed.failure);
    let reach = replayed.executions.reach(&replayed.failure);

    // Nearness to the failure is nearness to a program's panic, if it comes from one.
    let origin = replayed.program_panic.as_ref().and_then(|panic| ways[panic.execution.index()]);
    let origin = origin.map_or(0, |way| way.length);

    let mut slice = Slice::default();
    let mut runs: FxHashMap<StatementId, Runs> = FxHashMap::default();
    let mut nearest: FxHashMap<StatementId, (Node, u32)> = FxHashMap::default();
    for (node, statement) in replayed.executions.all() {
        let count = replayed.starts.get(&statement).map_or(1, |starts| starts.len() as u32);
        let time = node.index();
        runs.entry(statement).or_insert(Runs { count, first: time });
        let Some(Way { length, .. }) = ways[time] else {
            continue;
        };
        let best = nearest.entry(statement).or_insert((node, length));
        if length <= best.1 {
            *best = (node, length);
        }
        let unseen = Member { distance: 0, reach: Reach::Outside, hop: None };
        let member = slice.members.entry(statement).or_insert(unseen);
        member.distance = best.1.saturating_sub(origin) % POTENTIAL_LENGTH;
        member.reach = member.reach.max(reach[time]);
    }

    let mut hops = FxHashMap::default();
    for (statement, member) in &mut slice.members {
        member.hop =
            Some(add_way(&mut slice.hops, &mut hops, &replayed, &ways, nearest[statement].0));
    }
    let Replayed {
        executions,
        starts,
        stack: test_stack,
        program_panic,
        cut_short,
        last_action,
        ..
    } = replayed;
    slice.graph = (executions.now() <= MOST_KEPT).then_some(Graph { executions, ways });
    let called_afterwards = aftermath.iter().filter_map(|&event| match event {
        Event::Call(site) => sites.function_from(site),
        _ => None,
    });
    let miscounted = test_stack
        .iter()
        .map(|&id| tables.program.statements[id].function)
        .chain(called_afterwards)
        .chain(cut_short)
        .collect();
    let stack = program_panic.map_or_else(|| test_stack.clone(), |panic| panic.stack);
    let truncated = trace.truncated;
    (slice, Timeline { runs, starts, stack, test_stack, miscounted, last_action, truncated })
}

/// The last panic that was not a started program's.
fn last_own_panic(events: &[Event]) -> Option<usize> {
    let (mut thread, mut of_programs, mut last) = (0, FxHashSet::default(), None);
    for (index, event) in events.iter().enumerate() {
        match *event {
            Event::Thread(next) => thread = next,
            Event::Program(_) => _ = of_programs.insert(thread),
            Event::Panic if !of_programs.contains(&thread) => last = Some(index),
            _ => {}
        }
    }
    last
}

/// How many of the events before a panic are left without the calls that only format its message.
fn before_message(program: &Program, sites: &Sites, events: &[Event]) -> usize {
    let is_fmt = |site| {
        sites.function_from(site).is_none_or(|id| program.functions[id].short_name() == "fmt")
    };
    let (mut end, mut depth) = (events.len(), 0);
    for (index, &event) in events.iter().enumerate().rev() {
        match (event, depth) {
            (Event::Return, _) => depth += 1,
            (Event::Call(site), 1) if is_fmt(site) => (end, depth) = (index, 0),
            (Event::Call(_) | Event::CallClosure(_), 2..) => depth -= 1,
            (Event::At(_), 1..) => {}
            _ => break,
        }
    }
    end
}

/// Copies the way from `start` as far as it is new, and returns its first hop.
fn add_way(
    hops: &mut Vec<Hop>,
    known: &mut FxHashMap<Node, usize>,
    replayed: &Replayed,
    ways: &[Option<Way>],
    start: Node,
) -> usize {
    let next = |node: Node| ways[node.index()].and_then(|way| way.next);
    let way = std::iter::successors(Some(start), |&node| Some(next(node)?.0));
    let new: Vec<Node> = way.take_while(|node| !known.contains_key(node)).collect();
    for &node in new.iter().rev() {
        let Some(statement) = replayed.executions.statement(node) else {
            continue;
        };
        let next = next(node).map(|(dependent, dependence)| (known[&dependent], dependence));
        known.insert(node, hops.len());
        hops.push(Hop {
            statement,
            execution: Some((node, replayed.executions.event(node))),
            next,
        });
    }
    known[&start]
}

impl Slice {
    /// Adds the statements that ran, by coverage, but that the trace did not show: those with no
    /// code of their own, and those of untraced processes or from before the trace's start.
    pub fn complete(&mut self, tables: &Tables, timeline: &Timeline, counts: &Counts) {
        let program = tables.program;
        let ran = counts.keys().copied();
        for id in ran.clone().filter(|id| !timeline.runs.contains_key(id)) {
            let statement = &program.statements[id];
            let mut others = program.function_of(id).statements.clone();
            if let Some(before) =
                statement.dominator.and_then(|before| self.members.get(&before).copied())
            {
                // With no code, all it can do is to choose what runs next, or hand on a value.
                let decides = !statement.may_skip.is_empty() || statement.yields;
                let reach = if decides && before.reach == Reach::Core {
                    Reach::Core
                } else {
                    Reach::Outside
                };
                self.members.insert(id, Member { reach, hop: None, ..before });
            }
            if !others.any(|other| timeline.runs.contains_key(&other)) {
                self.keep(id);
            }
        }
        if timeline.truncated {
            let traced = |id| timeline.runs.get(&id).map_or(0, |runs| runs.count);
            ran.clone().filter(|&id| counts[&id] > traced(id)).for_each(|id| self.keep(id));
        }
        // What the test checked was never written, so the fault is something that was left undone.
        if !ran.clone().any(|id| self.contains(id) && !program.statements[id].is_test) {
            ran.for_each(|id| self.keep(id));
        }
    }
}
