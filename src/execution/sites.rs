//! What each position of a trace is in the source, looked up once however often it is reached.

use std::cell::OnceCell;

use crate::base::span::{Point, Site};
use crate::source::{FunctionId, Program, StatementId};

pub struct Sites<'a> {
    program: &'a Program,
    sites: &'a [Site],
    statements: Vec<Option<StatementId>>,
    functions: Vec<OnceCell<Option<FunctionId>>>,
}

impl<'a> Sites<'a> {
    pub fn new(program: &'a Program, sites: &'a [Site]) -> Self {
        let statements = sites.iter().map(|&site| program.statement_at(site)).collect();
        Sites { program, sites, statements, functions: vec![OnceCell::new(); sites.len()] }
    }

    pub fn point(&self, site: u32) -> Point {
        self.sites[site as usize].point
    }

    pub fn statement(&self, site: u32) -> Option<StatementId> {
        self.statements[site as usize]
    }

    pub fn function_around(&self, site: u32) -> Option<FunctionId> {
        *self.functions[site as usize]
            .get_or_init(|| self.program.function_near(self.sites[site as usize]))
    }

    /// The function that starts here. A derived one has no source, and starts in the middle of
    /// whatever is around its type.
    pub fn function_from(&self, site: u32) -> Option<FunctionId> {
        self.function_around(site)
            .filter(|&id| self.program.functions[id].span.start.line == self.point(site).line)
    }
}
