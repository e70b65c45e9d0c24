//! Which thread is running, and the calls in progress in the others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::stack::Stack;
use crate::run::Event;

#[derive(Default)]
pub struct Threads {
    /// That of the running thread.
    pub stack: Stack,
    running: u32,
    last_of_the_test: Option<u32>,
    paused: FxHashMap<u32, Stack>,
    /// How many more times each thread gets to run.
    turns_left: FxHashMap<u32, usize>,
    /// Those that ran a statement, which the test harness's own does not.
    busy: FxHashSet<u32>,
}

impl Threads {
    pub fn new(events: &[Event]) -> Threads {
        let mut threads = Threads::default();
        for event in events {
            if let Event::Thread(thread) = event {
                *threads.turns_left.entry(*thread).or_default() += 1;
            }
        }
        threads
    }

    pub fn running(&self) -> u32 {
        self.running
    }

    pub fn is_last_turn(&self) -> bool {
        self.turns_left.get(&self.running) == Some(&0)
    }

    pub fn last_of_the_test(&self) -> Option<u32> {
        self.last_of_the_test
    }

    pub fn switch_to(&mut self, thread: u32, from_a_program: bool) {
        if !from_a_program {
            self.last_of_the_test = Some(self.running);
        }
        self.turns_left.entry(thread).and_modify(|turns| *turns = turns.saturating_sub(1));
        self.paused.insert(self.running, std::mem::take(&mut self.stack));
        self.stack = self.paused.remove(&thread).unwrap_or_default();
        self.running = thread;
    }

    pub fn note_statement(&mut self) {
        self.busy.insert(self.running);
    }

    pub fn several_ran_statements(&self) -> bool {
        self.busy.len() > 1
    }
}
