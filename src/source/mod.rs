//! The sources as statements, functions and the dependences between them. Knows nothing of tests'
//! outcomes.

mod bodies;
mod body;
mod cfg;
mod cuts;
mod effects;
mod file;
pub mod graph;
mod ids;
mod index;
mod items;
mod jumps;
mod library;
mod macros;
mod mentions;
mod metrics;
mod modules;
mod origin;
mod parse;
mod parts;
mod positions;
mod regions;
mod scan;
mod scope;
mod shape;
mod statement;

use index_vec::IndexVec;
use rayon::prelude::*;

pub use self::effects::{
    Access, AccessKind, Argument, Call, Detour, Effects, Key, Mention, Origin, Place, Root,
};
pub use self::ids::{FunctionId, StatementId, Statements};
use self::index::Index;
#[cfg(feature = "__bench")]
pub use self::macros::{Expansion, expansions};
pub use self::metrics::Metrics;
pub use self::parse::syntax_error;
pub use self::shape::Shape;
pub use self::statement::{Function, FunctionKind, Parameter, Statement, StatementKind};
use crate::base::span::{Point, Site};
use crate::run::{Region, SourceFile};

#[derive(Debug, Default)]
pub struct Program {
    /// Those of one function are adjacent, each followed by the ones nested in it. After them
    /// come the parts of its long statements.
    pub statements: IndexVec<StatementId, Statement>,
    pub functions: IndexVec<FunctionId, Function>,
    /// The files that could not be read in full.
    pub warnings: Vec<String>,
    /// The structs and variants with a field that is named `__0`.
    pub false_tuples: Vec<String>,
    index: Index,
}

/// The slow part of reading a program, which needs only its text and so can be done early.
#[derive(Default)]
pub struct Syntax(Vec<file::File>);

impl Syntax {
    pub fn parse(sources: &[SourceFile]) -> Syntax {
        let read = |(file, source): (usize, &SourceFile)| parse::read(file as u32, &source.text);
        let read_all = || sources.par_iter().enumerate().map(read).collect();
        Syntax(match rayon::ThreadPoolBuilder::new().stack_size(parse::STACK_SIZE).build() {
            Ok(pool) => pool.install(read_all),
            Err(_) => read_all(),
        })
    }
}

impl Program {
    pub fn read(sources: &[SourceFile], regions: &[Region]) -> Program {
        Program::new(Syntax::parse(sources), sources, regions)
    }

    /// Where syntax gives no statements, `regions` stand in for them.
    pub fn new(Syntax(mut files): Syntax, sources: &[SourceFile], regions: &[Region]) -> Program {
        let test_files = modules::test_files(sources, &files);

        let mut program = Program::default();
        for (number, file) in files.iter_mut().enumerate() {
            let source = &sources[number];
            regions::fill_gaps(file, &source.text, regions::of_file(regions, number as u32));
            if let Some(problem) = &file.problem {
                program.warnings.push(format!(
                    "`{}` {problem}; coverage regions stand in for the statements that could not be read",
                    source.path
                ));
            }
            program.append(std::mem::take(file), test_files[number]);
        }
        program
    }

    /// The statement that is running while the program counter is at `site`.
    pub fn statement_at(&self, site: Site) -> Option<StatementId> {
        self.index.statement_at(site)
    }

    /// The statement that a panic message or a backtrace means by `site`, which is less exact.
    pub fn statement_near(&self, site: Site) -> Option<StatementId> {
        self.statement_at(site).or_else(|| {
            let on_line = |statement: &Statement| {
                statement.file == site.file
                    && statement.part_of.is_none()
                    && statement.span.lines().contains(&site.point.line)
            };
            self.statements.rposition(on_line)
        })
    }

    /// The statement that `id` is a part of, or else `id`.
    pub fn whole(&self, id: StatementId) -> StatementId {
        self.statements[id].part_of.unwrap_or(id)
    }

    /// The part of a statement that holds `point`, if it has parts.
    pub fn part_at(&self, whole: StatementId, point: Point) -> Option<StatementId> {
        self.statements[whole]
            .parts
            .clone()
            .rfind(|&part| self.statements[part].span.start <= point)
    }

    /// The function that starts on the line of `site`, or else the innermost one around that line.
    pub fn function_near(&self, site: Site) -> Option<FunctionId> {
        let first = self.functions.raw.partition_point(|function| function.file < site.file);
        let in_file = self
            .functions
            .indices()
            .skip(first)
            .take_while(|&id| self.functions[id].file == site.file);
        in_file
            .filter(|&id| self.functions[id].span.lines().contains(&site.point.line))
            .max_by_key(|&id| self.functions[id].span.start)
    }

    /// Of the statements of items that share a name, those that a use in `file` means: the file's
    /// own if it has any.
    pub fn meant_from(&self, file: Option<u32>, named: &[StatementId]) -> Vec<StatementId> {
        let own: Vec<StatementId> =
            named.iter().copied().filter(|&id| Some(self.statements[id].file) == file).collect();
        if own.is_empty() { named.to_vec() } else { own }
    }

    /// An empty `async fn` does not count.
    pub fn has_async_body(&self, function: &Function) -> bool {
        function.statements.clone().next().is_some_and(|id| self.statements[id].in_async)
    }

    pub fn function_of(&self, statement: StatementId) -> &Function {
        &self.functions[self.statements[statement].function]
    }

    /// The statements that `statement` is nested in, innermost first.
    pub fn ancestors(&self, statement: StatementId) -> impl Iterator<Item = StatementId> {
        std::iter::successors(self.statements[statement].parent, |&id| self.statements[id].parent)
    }

    /// The statement and those that must have run before it, nearest first.
    pub fn dominators(&self, statement: StatementId) -> impl Iterator<Item = StatementId> {
        std::iter::successors(Some(statement), |&id| self.statements[id].dominator)
    }

    fn append(&mut self, file: file::File, is_test: bool) {
        let (first_statement, first_function) =
            (self.statements.next_idx(), self.functions.next_idx());
        self.index.add_file(&file, first_statement);
        self.false_tuples.extend(file.false_tuples);
        for mut statement in file.statements {
            statement.renumber(first_statement, first_function);
            statement.is_test |= is_test;
            self.statements.push(statement);
        }
        for mut function in file.functions {
            function.statements.shift(first_statement);
            function.is_test |= is_test;
            self.functions.push(function);
        }
    }
}

#[cfg(test)]
mod tests;
