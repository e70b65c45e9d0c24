//! Where a test failed, and which of the test's own lines was running.
//!
//! The place in the panic's message is trusted most, then a trace, then a backtrace. If none of
//! them tells, nothing is guessed: the report points at the test's declaration, and says that it
//! does.

use super::counts::Counts;
use crate::base::span::{Point, Site, Span};
use crate::diagnosis::Location;
use crate::execution::Execution;
use crate::host::harness::failure::{self, Frame};
use crate::run::{Event, Failure, FailureKind, SourceFile, TargetKind, TestId, Trace};
use crate::source::{Function, FunctionKind, Program, StatementId};

/// As the fields of [`crate::diagnosis::FailedTest`].
pub struct Whereabouts {
    pub location: Option<Location>,
    pub test_line: Option<Location>,
    pub declaration: Option<Location>,
}

/// What is known of one failure.
pub struct Clues<'a> {
    pub program: &'a Program,
    pub sources: &'a [SourceFile],
    pub id: &'a TestId,
    pub failure: &'a Failure,
    pub counts: Option<&'a Counts>,
    pub execution: Option<&'a Execution<'a>>,
}

/// Whether a trace's stack is that of the failure. Where a test ends outside any statement, as a
/// property test does, the stack is only the last statement that ran. And the last panic may have
/// been caught, or be that of a worker which outlived the test.
pub fn is_at_the_failure(program: &Program, failure: &Failure, stack: &[StatementId]) -> bool {
    let starts_programs = has_event(failure, |event| matches!(event, Event::Program(_)));
    let named = failure.site.and_then(|site| program.statement_near(site));
    // A frame that is in a macro's body does not show which function it belongs to.
    let may_hold = |frame: StatementId, named: StatementId| {
        program.statements[frame].function == program.statements[named].function
            || program.function_of(frame).kind != FunctionKind::Function
    };
    match *stack {
        [] => false,
        _ if failure.kind != FailureKind::Failed || starts_programs => true,
        [innermost, ..] if program.statements[innermost].is_test => true,
        _ if failure::is_returned_error(failure) => false,
        [only] => named == Some(only),
        _ => named.is_none_or(|named| stack.iter().any(|&frame| may_hold(frame, named))),
    }
}

fn has_event(failure: &Failure, is_wanted: fn(&Event) -> bool) -> bool {
    failure.trace.as_ref().is_some_and(|trace| trace.events.iter().any(is_wanted))
}

impl Clues<'_> {
    pub fn whereabouts(&self) -> Whereabouts {
        let test = self.test_function();
        let is_in_test = |at: &Location| {
            test.is_some_and(|it| it.file as usize == at.file && it.span.contains(at.span.start))
        };
        let stack: Vec<Location> = self.stack(test).into_iter().map(|id| self.of(id)).collect();
        // Where a test that hangs was stopped is chance.
        let innermost = stack.first().filter(|_| self.failure.kind != FailureKind::Timeout);
        let location = self.failure.site.map(|site| self.starting_at(site)).or(innermost.copied());
        if location.as_ref().is_some_and(is_in_test) {
            return Whereabouts { location, test_line: None, declaration: None };
        }
        let test_line = stack.iter().copied().find(is_in_test);
        let declaration = test.map(|test| point(test.file as usize, test.span.start));
        // Libtest places a missed panic on the test's name, which may lie outside its span.
        let line = |at: Location| (at.file, at.span.start.line);
        let declaration = (declaration.or_else(|| self.doctest_start()))
            .filter(|&it| test_line.is_none() && location.map(line) != Some(line(it)));
        Whereabouts { location, test_line, declaration }
    }

    /// The statements in progress when the test failed, innermost first.
    fn stack(&self, test: Option<&Function>) -> Vec<StatementId> {
        let Clues { program, failure, .. } = *self;
        let trace = failure.trace.as_ref();
        if failure::is_returned_error(failure) {
            let last = |test| match trace {
                Some(trace) => self.last_traced(test, trace),
                None => self.last_counted(test),
            };
            return Vec::from_iter(test.and_then(last));
        }
        if let Some((execution, trace)) = self.execution.zip(trace) {
            if failure.kind == FailureKind::Failed && !has_event(failure, |it| *it == Event::Panic)
            {
                return Vec::from_iter(test.and_then(|test| self.last_traced(test, trace)));
            }
            if is_at_the_failure(program, failure, &execution.stack) {
                return execution.test_stack.clone();
            }
        }
        let sites = match &failure.backtrace[..] {
            [] if failure.kind == FailureKind::Timeout => Vec::new(),
            [] => failure::last_frames(&failure.output)
                .iter()
                .filter_map(|it| self.site(it))
                .collect(),
            sites => sites.to_vec(),
        };
        sites.into_iter().filter_map(|site| program.statement_near(site)).collect()
    }

    /// The last statement of its own that a test was seen in.
    fn last_traced(&self, test: &Function, trace: &Trace) -> Option<StatementId> {
        let last = trace.events.iter().rev().find_map(|&event| {
            let Event::At(site) = event else { return None };
            let id = self.program.statement_at(trace.sites[site as usize])?;
            (test.statements.contains(&id) && !self.program.statements[id].in_closure).then_some(id)
        });
        last.map(|id| self.with_its_user(id))
    }

    /// Likewise by counts, which are exact for a test that returned, but give no order in a loop.
    fn last_counted(&self, test: &Function) -> Option<StatementId> {
        let (counts, statements) = (self.counts?, &self.program.statements);
        let ran = |id: &StatementId| counts.contains_key(id) && !statements[*id].in_closure;
        let last = test.statements.clone().rfind(ran)?;
        (!statements[last].in_loop).then(|| self.with_its_user(last))
    }

    /// For a statement that only gives a value to the one around it, that one.
    fn with_its_user(&self, mut id: StatementId) -> StatementId {
        let statements = &self.program.statements;
        while let Some(parent) = statements[id].parent
            && statements[id].yields
            && statements[id].may_skip.is_empty()
            && !statements[parent].is_branch()
        {
            id = parent;
        }
        id
    }

    /// A printed frame's place in the sources. Its path is relative to a folder that the run does
    /// not record, and a dependency has a `src/lib.rs` too, so the function's name must also fit.
    fn site(&self, frame: &Frame) -> Option<Site> {
        let path = frame.path.replace('\\', "/");
        let fits = |site: &Site| {
            let source = &self.sources[site.file as usize].path;
            let is_same_file = match path.strip_prefix("./") {
                Some(relative) => source.ends_with(relative),
                None => !is_foreign(&path) && path.ends_with(&format!("/{source}")),
            };
            is_same_file
                && self.program.function_near(*site).is_some_and(|id| {
                    let name = self.program.functions[id].short_name();
                    frame.function.split("::").any(|part| part == name)
                })
        };
        let sites = (0..self.sources.len() as u32).map(|file| Site { file, point: frame.point });
        only(sites.filter(fits).collect())
    }

    /// A macro that makes several tests of one function puts them in a module with its name.
    fn test_function(&self) -> Option<&Function> {
        if self.id.kind == TargetKind::Doc {
            return None;
        }
        let ran = |function: &Function| {
            self.counts.is_none_or(|it| function.statements.clone().any(|id| it.contains_key(&id)))
        };
        self.id.name.rsplit("::").take(2).find_map(|name| {
            let functions = self.program.functions.iter();
            let tests = functions.filter(|it| it.is_test && it.kind == FunctionKind::Function);
            let mut named: Vec<&Function> = tests.filter(|it| it.name == name).collect();
            if named.len() > 1 {
                named.retain(|function| ran(function));
            }
            if named.len() > 1 {
                named.retain(|function| self.is_named_for(function.file));
            }
            only(named)
        })
    }

    /// Whether a file has the name of the test's target or of one of its modules.
    fn is_named_for(&self, file: u32) -> bool {
        let stem = self.sources[file as usize].path.file_stem();
        self.id.name.split("::").chain([&*self.id.target]).any(|name| Some(name) == stem)
    }

    /// Out of a name such as `src/lib.rs - sign (line 3)`.
    fn doctest_start(&self) -> Option<Location> {
        let (path, rest) = self.id.name.split_once(" - ")?;
        let line = rest.rsplit_once("(line ")?.1.split(')').next()?.parse().ok()?;
        let file = self.sources.iter().position(|source| source.path == path)?;
        Some(point(file, Point { line, column: 1 }))
    }

    fn of(&self, id: StatementId) -> Location {
        let statement = &self.program.statements[id];
        Location { file: statement.file as usize, span: statement.span }
    }

    /// From a site to the end of its statement.
    fn starting_at(&self, site: Site) -> Location {
        let statement = self.program.statement_near(site).map(|id| self.of(id).span);
        let end = statement.map_or(site.point, |span| span.end.max(site.point));
        Location { file: site.file as usize, span: Span { start: site.point, end } }
    }
}

/// Whether a path leads into the standard library or a downloaded dependency.
fn is_foreign(path: &str) -> bool {
    ["/rustc/", "/rustlib/", "/registry/src/", "/git/checkouts/"].iter().any(|it| path.contains(it))
}

fn point(file: usize, point: Point) -> Location {
    Location { file, span: Span { start: point, end: point } }
}

fn only<T>(mut items: Vec<T>) -> Option<T> {
    items.pop().filter(|_| items.is_empty())
}
