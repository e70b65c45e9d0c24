//! Finds the statement at a position.

use std::cmp::Reverse;

use super::StatementId;
use super::file::File;
use crate::base::span::{Point, Site, Span};

/// For each file, the points at which the innermost statement changes.
#[derive(Debug, Default)]
pub struct Index {
    files: Vec<Vec<(Point, Option<StatementId>)>>,
}

impl Index {
    pub fn add_file(&mut self, file: &File, first_id: StatementId) {
        let wholes = file.statements.iter_enumerated().filter(|(_, it)| it.part_of.is_none());
        let owned = wholes.map(|(id, statement)| (statement.code, Some(first_id + id)));
        let mut spans: Vec<_> =
            owned.chain(file.blocks.iter().map(|&block| (block, None))).collect();
        // Outermost first. An arm's code is its block, and there the block is to win.
        spans.sort_by_key(|&(span, owner)| (span.start, Reverse(span.end), owner.is_none(), owner));

        let mut changes = Vec::new();
        let mut open: Vec<(Span, Option<StatementId>)> = Vec::new();
        let end_of_file = Point { line: u32::MAX, column: u32::MAX };
        for (span, owner) in
            spans.into_iter().chain([(Span { start: end_of_file, end: end_of_file }, None)])
        {
            while let Some((closed, _)) = open.pop_if(|(outer, _)| outer.end <= span.start) {
                changes.push((closed.end, open.last().and_then(|&(_, owner)| owner)));
            }
            changes.push((span.start, owner));
            open.push((span, owner));
        }
        self.files.push(changes);
    }

    pub fn statement_at(&self, site: Site) -> Option<StatementId> {
        let changes = self.files.get(site.file as usize)?;
        changes[..changes.partition_point(|&(point, _)| point <= site.point)].last()?.1
    }
}
