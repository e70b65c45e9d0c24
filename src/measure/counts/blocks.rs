//! Counts for function bodies that have no coverage regions.
//!
//! Rustc gives none to a body that an attribute macro has wrapped in code of its own, as
//! `async_trait` and `tracing::instrument` do (rust-lang/rust#131119). Its machine code still has
//! blocks and lines. So each position in it becomes a tiny region, counted by its block.

use std::process::Command;

use anyhow::Result;
use camino::Utf8Path;

use crate::base::span::{Point, Site, Span};
use crate::host::snapshot::Snapshot;
use crate::measure::coverage::{FunctionKey, FunctionMap, Layout, Map, Profiles, Term};
use crate::measure::trace::file::{self, Purpose};
use crate::measure::trace::{CodeMap, CompiledFunction};
use crate::run::Region;

pub struct BlockCounter {
    /// Each with only the functions that have code of the bodies.
    modules: Vec<CodeMap>,
    bodies: Vec<Region>,
}

impl BlockCounter {
    /// `bodies` are sorted.
    pub fn new<'a>(
        modules: impl Iterator<Item = &'a CodeMap>,
        bodies: Vec<Region>,
    ) -> BlockCounter {
        let mut counter = BlockCounter { modules: Vec::new(), bodies };
        for module in modules {
            let has_code =
                |it: &&CompiledFunction| it.sites(it.code.clone()).any(|site| counter.covers(site));
            let functions = module.functions.iter().filter(has_code).cloned().collect();
            let (file, blocks) = (module.file.clone(), module.blocks.clone());
            counter.modules.push(CodeMap { file, functions, blocks, ..*module });
        }
        counter
    }

    /// Whether none of the bodies was compiled into any module.
    pub fn is_idle(&self) -> bool {
        self.modules.iter().all(|module| module.functions.is_empty())
    }

    /// Adds the regions of one module, by its place among those given, to that module's own map.
    pub fn extend(&self, number: usize, map: &mut Map, snapshot: &Snapshot) {
        let module = &self.modules[number];
        let mut regions = Vec::new();
        let mut files: Vec<u32> = Vec::new();
        for (counter, (function, start)) in (0..).zip(counted_blocks(module)) {
            let sites = function.sites(function.block_around(start));
            let mut sites: Vec<Site> = sites.filter(|&site| self.covers(site)).collect();
            sites.sort_unstable();
            sites.dedup();
            for Site { file, point } in sites {
                let known = files.iter().position(|&known| known == file).unwrap_or(files.len());
                files.extend((known == files.len()).then_some(file));
                let span = Span { start: point, end: Point { column: point.column + 1, ..point } };
                regions.push(((map.files.len() + known) as u32, span, Term::Counter(counter)));
            }
        }
        map.files
            .extend(files.iter().map(|&file| snapshot.files[file as usize].path.clone().into()));
        map.functions.push(FunctionMap { key: key(number), regions, expressions: Vec::new() });
    }

    /// Has the command's processes count, and `profiles` read those counts. They also add up the
    /// blocks of `totalled`.
    pub fn prepare(
        &self,
        totalled: &[&CodeMap],
        folder: &Utf8Path,
        command: &mut Command,
        profiles: &mut Profiles,
    ) -> Result<()> {
        let (modules, purpose) = (Vec::from_iter(&self.modules), Purpose::Count { totalled });
        let start = file::create(folder, &modules, purpose, command)?;
        let lengths = self.modules.iter().enumerate().map(|(number, module)| {
            (key(number), module.functions.iter().map(|it| it.block_starts.len()).sum())
        });
        profiles.add(file::path(folder).as_ref(), Layout::of_counters(start, lengths))
    }

    fn covers(&self, site: Site) -> bool {
        let after = self
            .bodies
            .partition_point(|body| (body.file, body.span.start) <= (site.file, site.point));
        let body = self.bodies[..after].last();
        body.is_some_and(|body| body.file == site.file && body.span.contains(site.point))
    }
}

/// The start of each counter's block, with its function.
fn counted_blocks(module: &CodeMap) -> impl Iterator<Item = (&CompiledFunction, u32)> {
    let blocks = module.blocks.iter();
    blocks.filter_map(|&start| Some((&module.functions[module.function_at(start)?], start)))
}

/// A module's counters pass for those of one function. No real one has a name whose hash is zero.
fn key(module: usize) -> FunctionKey {
    (0, module as u64)
}
