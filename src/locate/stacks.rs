//! Works out which calls were in progress when a process panicked or exited, for tests without a
//! trace.

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::repair;
use crate::base::span::{Point, Site};
use crate::base::text::{byte_column, split_location};
use crate::execution::ends_the_process;
use crate::run::{Failure, SourceFile};
use crate::source::{Key, Program, StatementId};

pub struct Stacks<'a> {
    program: &'a Program,
    sources: &'a [SourceFile],
    /// The product's calls of `exit` and `abort`.
    exits: Vec<StatementId>,
    /// For each name, the statements that call something of that name.
    callers: FxHashMap<Key, Vec<StatementId>>,
}

impl<'a> Stacks<'a> {
    pub fn new(program: &'a Program, sources: &'a [SourceFile]) -> Self {
        let mut stacks =
            Stacks { program, sources, exits: Vec::new(), callers: FxHashMap::default() };
        for (id, statement) in program.statements.iter_enumerated() {
            stacks.exits.extend((!statement.is_test && ends_the_process(statement)).then_some(id));
            for call in &statement.effects.calls {
                stacks.callers.entry(Key::of(&call.name)).or_default().push(id);
            }
        }
        stacks
    }

    /// Corrects the counts for the `exit` or `abort` that ran, if exactly one did. If several seem
    /// to have, the counts of some may be among those that are wrong.
    pub fn repair_exit(&self, counts: &mut Counts) {
        let mut ran = self.exits.iter().filter(|id| counts.contains_key(id));
        if let (Some(&exit), None) = (ran.next(), ran.next()) {
            let stack = self.stack_above(exit, counts);
            repair::from_stack(self.program, counts, &stack);
        }
    }

    /// Corrects a failing test's counts. `stack` is what is known of its own process. Returns the
    /// stack of the failure, which is that of a started program if it panicked.
    pub fn repair_failure(
        &self,
        failure: &Failure,
        stack: Vec<StatementId>,
        counts: &mut Counts,
    ) -> Vec<StatementId> {
        let is_in_main = |id: &StatementId| {
            self.program.function_of(*id).name == "main" && !self.program.statements[*id].is_test
        };
        let of_program =
            self.reported_panic(failure).map(|panicked| self.stack_above(panicked, counts));
        // Only a stack that starts in `main` is known to be another process's.
        let of_program = of_program.filter(|stack| stack.iter().any(is_in_main));
        repair::from_stack(self.program, counts, &stack);
        match &of_program {
            Some(stack) => repair::from_stack(self.program, counts, stack),
            None => self.repair_exit(counts),
        }
        of_program.unwrap_or(stack)
    }

    /// The first panic in the product's code that a failure's text reports.
    fn reported_panic(&self, failure: &Failure) -> Option<StatementId> {
        let texts = [&failure.message, &failure.output].into_iter();
        let sites = texts
            .flat_map(|text| text.split("panicked at ").skip(1))
            .filter_map(|it| self.site(it));
        let mut statements =
            sites.chain(failure.site).filter_map(|site| self.program.statement_near(site));
        statements.find(|&id| !self.program.statements[id].is_test)
    }

    /// A statement and its callers, for as long as only one statement that ran can be the caller.
    fn stack_above(&self, innermost: StatementId, counts: &Counts) -> Vec<StatementId> {
        let mut stack = vec![innermost];
        loop {
            let function = self.program.function_of(stack[stack.len() - 1]);
            let named = self.callers.get(&Key::of(function.short_name())).into_iter().flatten();
            let mut ran: Vec<StatementId> =
                named.copied().filter(|id| counts.contains_key(id)).collect();
            ran.dedup();
            match ran[..] {
                [caller] if !stack.contains(&caller) => stack.push(caller),
                _ => return stack,
            }
        }
    }

    /// Reads the `path:line:column` that `text` starts with.
    fn site(&self, text: &str) -> Option<Site> {
        let (path, line, column) = split_location(text.lines().next()?.trim_end_matches(':'))?;
        let file = self.sources.iter().position(|source| source.path == path)?;
        let code = self.sources[file].text.lines().nth((line as usize).checked_sub(1)?)?;
        Some(Site { file: file as u32, point: Point { line, column: byte_column(code, column?) } })
    }
}
