//! The programs that a test started, and which of them each thread and execution belongs to.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::started::{Panic, Source, Started};
use crate::locate::slice::Reach;
use crate::locate::slice::complaint::Complaint;
use crate::locate::slice::executions::{Executions, Node};
use crate::locate::slice::tables::Tables;
use crate::source::graph::{Channel, Dependence};

/// The fields of `std::process::Output`.
pub const FIELDS: [(&str, Channel); 3] =
    [("stdout", Channel::Stdout), ("stderr", Channel::Stderr), ("status", Channel::Exit)];

pub struct Programs<'a> {
    complaint: Complaint,
    all: BTreeMap<u32, Started<'a>>,
    /// For each thread of a program, that program's number and whether it is its first.
    threads: FxHashMap<u32, (u32, bool)>,
    /// The executions before this one have been put down to their programs.
    sorted: usize,
}

impl<'a> Programs<'a> {
    pub fn new(complaint: Complaint) -> Self {
        Programs { complaint, all: BTreeMap::new(), threads: FxHashMap::default(), sorted: 0 }
    }

    pub fn add_thread(&mut self, thread: u32, program: u32) {
        self.threads.insert(thread, (program, !self.all.contains_key(&program)));
        self.all.entry(program).or_default();
    }

    /// 0 for the test's own process.
    pub fn number_of(&self, thread: u32) -> u32 {
        self.threads.get(&thread).map_or(0, |&(program, _)| program)
    }

    pub fn is_main(&self, thread: u32) -> bool {
        self.threads.get(&thread).is_some_and(|&(_, is_first)| is_first)
    }

    /// The program of the running thread, which is given the executions since the last call.
    pub fn running(
        &mut self,
        thread: u32,
        tables: &Tables,
        executions: &Executions,
    ) -> Option<&mut Started<'a>> {
        let since = std::mem::replace(&mut self.sorted, executions.now());
        let started = self.all.get_mut(&self.threads.get(&thread)?.0)?;
        executions
            .since(since)
            .for_each(|(node, statement)| started.note(node, tables.role(statement)));
        Some(started)
    }

    /// What stands behind each of [`FIELDS`] that the test may be checking.
    pub fn wait_for(
        &mut self,
        program: u32,
        succeeded: bool,
        executions: &mut Executions,
    ) -> Vec<(&'static str, Vec<Source>)> {
        let Some(started) = self.all.get_mut(&program) else {
            return Vec::new();
        };
        started.succeeded = Some(succeeded);
        let checked =
            FIELDS.iter().filter(|(_, it)| self.complaint.channel.is_none_or(|only| only == *it));
        checked
            .map(|&(name, channel)| (name, started.sources(channel, &self.complaint, executions)))
            .collect()
    }

    /// Makes a failure depend on what the source does not show it to: files, programs that nobody
    /// waited for, and the last program if it seems to depend on none.
    pub fn tie_to(&self, failure: &[Node], executions: &mut Executions) {
        let Some(last) = self.all.values().next_back() else {
            return;
        };
        let tie = |started: &Started, channels: &[Channel], executions: &mut Executions| {
            for &channel in channels {
                for (source, dependence) in started.sources(channel, &self.complaint, executions) {
                    failure.iter().for_each(|&end| executions.depend(end, source, dependence));
                }
            }
        };
        let visible = FIELDS.map(|(_, channel)| channel);
        for started in self.all.values() {
            match started.succeeded {
                Some(_) if started.panic.is_some() => {}
                Some(_) => tie(started, &[Channel::Files], executions),
                None => tie(started, &[&visible[..], &[Channel::Files]].concat(), executions),
            }
        }
        if !executions
            .reaches(failure, |it| matches!(it, Dependence::Program(_) | Dependence::Withheld(_)))
        {
            tie(last, &visible, executions);
        }
    }

    /// The panic of the last program that has one on which the failure depends.
    pub fn fatal_panic(self, failure: &[Node], executions: &Executions) -> Option<Panic> {
        let failed = self.all.into_values().filter(|started| started.succeeded != Some(true));
        let mut panics: Vec<Panic> = failed.filter_map(|started| started.panic).collect();
        if !panics.is_empty() {
            let reach = executions.reach(failure);
            panics.retain(|panic| reach[panic.execution.index()] == Reach::Core);
        }
        panics.pop()
    }
}
