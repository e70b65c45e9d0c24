//! One program that a test started: what it wrote, how it ended, and which executions caused that.
//!
//! The trace shows when bytes left the process. With a buffer, that can be long after the statement
//! that wrote them. So each such write is attributed to all statements that wrote since the last
//! one.

use crate::execution::graph::{Graph, Node};
use crate::execution::mismatch::{Finding, Mismatch};
use crate::execution::roles::Role;
use crate::run::Stream;
use crate::source::StatementId;
use crate::source::graph::{Channel, Dependence};

#[derive(Default)]
pub struct Process<'a> {
    /// The writers whose bytes have not left yet, each with its stream if that is known.
    buffered: Vec<(Node, Option<Channel>)>,
    writes: Vec<Write<'a>>,
    checks: Vec<Node>,
    gates: Vec<Node>,
    /// What gave its exit code.
    pub exits: Vec<Node>,
    /// The first. Any later ones mostly pass that on.
    pub panic: Option<Panic>,
    /// Whether it succeeded, once somebody has waited for it.
    pub succeeded: Option<bool>,
}

pub struct Panic {
    pub execution: Node,
    /// The statements in progress, innermost first, one for each call.
    pub stack: Vec<StatementId>,
}

struct Write<'a> {
    channel: Channel,
    text: &'a str,
    writers: Vec<Node>,
}

/// The executions behind one thing that the test can see, and how.
pub type Source = (Node, Dependence);

impl<'a> Process<'a> {
    pub fn note(&mut self, execution: Node, role: Role) {
        match role {
            Role::Writer(stream) => self.buffered.push((execution, stream)),
            Role::Check => self.checks.push(execution),
            Role::Gate => self.gates.push(execution),
            Role::Other => {}
        }
    }

    /// `by` is the execution in progress, which may have had a library do the writing.
    pub fn write(&mut self, stream: Stream, text: &'a str, by: Option<Node>) {
        let channel = match stream {
            Stream::Stdout => Channel::Stdout,
            Stream::Stderr => Channel::Stderr,
            Stream::Other => Channel::Files,
        };
        // Stderr has no buffer, so a write to it flushes nobody else's bytes.
        let leaves = |&mut (node, stream): &mut (Node, Option<Channel>)| {
            stream.map_or(channel != Channel::Stderr || Some(node) == by, |it| it == channel)
        };
        let mut writers: Vec<Node> = self.buffered.extract_if(.., leaves).map(|it| it.0).collect();
        if writers.is_empty() {
            writers.extend(by);
        }
        self.writes.push(Write { channel, text, writers });
    }

    /// What the test's view of one channel rests on.
    pub fn sources(&self, channel: Channel, mismatch: &Mismatch, graph: &mut Graph) -> Vec<Source> {
        let failed = self.succeeded != Some(true);
        if let Some(panic) = self.panic.as_ref().filter(|_| failed) {
            return vec![(panic.execution, Dependence::Program(Channel::Panic))];
        }
        let mut sources = Vec::new();
        let checks = self.checks_before_output(graph);
        let mut add = |nodes: &[Node], dependence| {
            sources.extend(graph.any_of(nodes).map(|all| (all, dependence)));
        };
        if channel == Channel::Exit || failed && channel != Channel::Files {
            add(&self.exits, Dependence::Program(Channel::Exit));
        }
        match channel {
            Channel::Exit if failed => {
                add(&self.writers(Channel::Stderr, None), Dependence::Program(Channel::Stderr))
            }
            // Nothing ran that should have, so the fault is in what let it get this far.
            Channel::Exit => add(&checks, Dependence::Withheld(channel)),
            Channel::Stdout | Channel::Stderr => match mismatch
                .finding(&self.text(channel).lines().collect::<Vec<_>>())
            {
                Finding::Wrong(lines) => {
                    add(&self.writers(channel, Some(&lines)), Dependence::Program(channel))
                }
                Finding::Unknown => add(&self.writers(channel, None), Dependence::Program(channel)),
                Finding::Missing => {
                    add(&self.writers(channel, None), Dependence::Program(channel));
                    add(&checks, Dependence::Withheld(channel));
                    add(
                        if channel == Channel::Stdout { &self.gates } else { &[] },
                        Dependence::Withheld(channel),
                    );
                }
            },
            Channel::Files | Channel::Panic => {
                add(&self.writers(channel, None), Dependence::Program(channel))
            }
        }
        sources
    }

    /// A program that refuses its input does so before it writes the answer, so the checks in and
    /// around that writing are left out.
    fn checks_before_output(&self, graph: &Graph) -> Vec<Node> {
        let writers = self.writers(Channel::Stdout, None);
        let first = writers.iter().min().copied();
        let around = graph.callers(writers);
        let is_before = |check: &Node| {
            first.is_none_or(|first| *check < first)
                && graph.statement(*check).is_some_and(|id| !around.contains(&id))
        };
        self.checks.iter().copied().filter(is_before).collect()
    }

    fn text(&self, channel: Channel) -> String {
        self.writes.iter().filter(|it| it.channel == channel).map(|it| it.text).collect()
    }

    /// The writers of some lines, by ascending index, or of all.
    fn writers(&self, channel: Channel, lines: Option<&[usize]>) -> Vec<Node> {
        let (mut writers, mut line) = (Vec::new(), 0);
        for write in self.writes.iter().filter(|write| write.channel == channel) {
            let touched = line..line + write.text.split_inclusive('\n').count();
            line += write.text.matches('\n').count();
            let first_wanted = |lines: &[usize]| {
                lines.get(lines.partition_point(|&it| it < touched.start)).copied()
            };
            if lines.is_none_or(|lines| first_wanted(lines).is_some_and(|it| touched.contains(&it)))
            {
                writers.extend(&write.writers);
            }
        }
        writers
    }
}
