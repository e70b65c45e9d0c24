//! Where the functions' bodies are, and which of them coverage says nothing about.

use std::collections::BTreeMap;

use super::{FunctionKind, Statement, Syntax, regions};
use crate::base::span::Span;
use crate::run::Region;

impl Syntax {
    /// Those of a file's functions that are inside no other, in their order.
    pub fn signatures_and_bodies(&self, file: u32) -> Vec<(Span, Span)> {
        let file = &self.0[file as usize];
        let blocks = BTreeMap::from_iter(file.blocks.iter().map(|block| (block.end, block.start)));
        let functions = file.functions.iter().filter(|it| it.kind == FunctionKind::Function);
        let mut spans = Vec::from_iter(functions.map(|function| function.span));
        spans.sort();
        spans.dedup_by(|inner, outer| inner.start < outer.end);
        let split = |Span { start, end }| {
            let brace = *blocks.get(&end)?;
            Some((Span { start, end: brace }, Span { start: brace, end }))
        };
        spans.into_iter().filter_map(split).collect()
    }

    /// Each function of the product none of whose own statements lies in a region, with its name.
    /// It was either not compiled, or rewritten by a macro. Sorted by place.
    pub fn bodies_without(&self, regions: &[Region]) -> Vec<(&str, Region)> {
        let mut bodies = Vec::new();
        for file in &self.0 {
            let regions = regions::of_file(regions, file.number);
            let is_counted = |statement: &Statement| {
                let after =
                    regions.partition_point(|region| region.span.start < statement.code.end);
                // A closure in a rewritten body can have regions of its own.
                let is_own =
                    |span: &Span| span.start <= statement.code.start || statement.nested.is_empty();
                let spans = regions[..after].iter().rev().map(|region| region.span);
                !statement.in_closure
                    && spans.take_while(|span| span.overlaps(statement.code)).any(|it| is_own(&it))
            };
            for function in file.functions.iter().filter(|it| it.kind == FunctionKind::Function) {
                let statements = &file.statements[function.statements.range()];
                if let Some(start) = statements.iter().map(|statement| statement.span.start).min()
                    && !function.is_test
                    && !statements.iter().any(is_counted)
                {
                    let span = Span { start, end: function.span.end };
                    bodies.push((function.name.as_str(), Region { file: file.number, span }));
                }
            }
        }
        bodies.sort_by_key(|&(_, body)| body);
        bodies
    }
}
