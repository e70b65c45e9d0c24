//! Turns a rerun's counters into counts. That takes the coverage maps of the build, and block
//! counters for the code that those maps leave out.

use std::collections::BTreeSet;
use std::process::Command;

use anyhow::{Context, Result};
use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;

use super::blocks::BlockCounter;
use crate::base::paths;
use crate::base::span::Site;
use crate::console::debug_log;
use crate::measure::code::Code;
use crate::measure::coverage::{Coverage, Map, Profiles};
use crate::measure::plan::Plan;
use crate::measure::trace::CodeMap;
use crate::measure::trace::file::{self, Purpose};
use crate::run::{Region, RegionCounts, Trace};

pub struct Decoding {
    /// Its first maps are those of the files that this was read from, in their order.
    pub coverage: Coverage,
    blocks: Option<BlockCounter>,
    /// The regions that only `blocks` counts.
    by_block: Vec<u32>,
}

impl Decoding {
    /// `files` are the executables and libraries that will run, and `telling` those of them whose
    /// code can become a suspect. `code` is there if they were built for tracing.
    pub fn read(
        plan: &Plan,
        code: Option<&Code>,
        [files, telling]: [&[&Utf8PathBuf]; 2],
        of_doctests: Vec<Map>,
    ) -> Result<Decoding> {
        let read = |file: &&Utf8PathBuf| {
            Map::read(file.as_ref()).with_context(|| format!("cannot read `{file}`"))
        };
        let (maps, compiled) = rayon::join(
            || files.par_iter().map(read).collect::<Result<Vec<Map>>>(),
            || code.map(|code| code.read(telling)),
        );
        let mut maps = maps?;
        maps.extend(of_doctests);
        let coverage = Coverage::new(&maps, plan.snapshot, plan.session.workspace);
        warn_of_unplaced(plan, &coverage);

        let (names, bodies): (Vec<&str>, Vec<Region>) =
            plan.syntax.bodies_without(&coverage.regions).into_iter().unzip();
        let Some((code, compiled)) = code.zip(compiled) else {
            warn_of_rewritten(plan, &names, &bodies);
            return Ok(Decoding { coverage, blocks: None, by_block: Vec::new() });
        };
        if BlockCounter::new(compiled.into_iter().flatten(), bodies.clone()).is_idle() {
            return Ok(Decoding { coverage, blocks: None, by_block: Vec::new() });
        }
        debug_log::note("some function bodies have no coverage regions, and are counted by block");
        let nothing = CodeMap::default();
        let modules = code.read(files).into_iter().map(|module| module.unwrap_or(&nothing));
        let blocks = BlockCounter::new(modules, bodies);
        for (number, map) in maps.iter_mut().take(files.len()).enumerate() {
            blocks.extend(number, map, plan.snapshot);
        }
        let all = Coverage::new(&maps, plan.snapshot, plan.session.workspace);
        let added =
            (0..).zip(&all.regions).filter(|it| coverage.regions.binary_search(it.1).is_err());
        let by_block = added.map(|(index, _)| index).collect();
        Ok(Decoding { coverage: all, blocks: Some(blocks), by_block })
    }

    /// Reads the counters of a command whose profiles go to `folder`. If there are `totalled`
    /// modules, the run also gives their [`crate::measure::trace::Length`].
    pub fn watch<'a>(
        &self,
        totalled: &[&CodeMap],
        folder: &'a Utf8Path,
        command: &mut Command,
    ) -> Result<Profiles<'a>> {
        let mut profiles = Profiles::new(folder);
        match &self.blocks {
            Some(blocks) => blocks.prepare(totalled, folder, command, &mut profiles)?,
            None if totalled.is_empty() => {}
            None => _ = file::create(folder, totalled, Purpose::Length, command)?,
        }
        Ok(profiles)
    }

    /// The counts of a run that was not watched. It has none for the code that is counted by block,
    /// which keeps its `earlier` ones as far as a whole trace bears them out.
    pub fn counts_of_rerun(
        &self,
        folder: &Utf8Path,
        trace: Option<&Trace>,
        earlier: &[(u32, u32)],
    ) -> Result<RegionCounts> {
        let mut counts = self.coverage.counts(&Profiles::new(folder).growth()?);
        let whole = trace.filter(|it| !it.truncated && !self.by_block.is_empty());
        let reached: Option<BTreeSet<&Site>> = whole.map(|it| it.sites.iter().collect());
        for &index in &self.by_block {
            let Region { file, span } = self.coverage.regions[index as usize];
            let site = Site { file, point: span.start };
            let before = earlier.binary_search_by_key(&index, |it| it.0).ok();
            let ran = reached.as_ref().map_or(before.is_some(), |sites| sites.contains(&site));
            counts.extend(ran.then(|| before.map_or((index, 1), |at| earlier[at])));
        }
        counts.sort_unstable();
        Ok(counts)
    }
}

/// Warns of the files with coverage that are in the workspace but not among the sources.
fn warn_of_unplaced(plan: &Plan, coverage: &Coverage) {
    let workspace = plan.session.workspace;
    let is_ours = |path: &&Utf8Path| path.starts_with(workspace.root()) && path.is_file();
    let ours =
        coverage.unplaced.iter().filter_map(|path| Utf8Path::from_path(path)).filter(is_ours);
    let names: BTreeSet<_> = ours.map(|path| paths::relative(path, workspace.root())).collect();
    let names = Vec::from_iter(names);
    plan.session.warnings.about(&names, "could not be placed in a crate, and went unranked");
}

/// Without machine code to go by, a body that was not compiled looks like one that was rewritten.
/// So only those in files that name a macro known to do that are warned of.
fn warn_of_rewritten(plan: &Plan, names: &[&str], bodies: &[Region]) {
    let is_likely = |body: &Region| {
        let text = &plan.snapshot.files[body.file as usize].text;
        ["async_trait", "instrument", "async_recursion"].iter().any(|name| text.contains(name))
    };
    let likely = names.iter().zip(bodies).filter(|(_, body)| is_likely(body));
    plan.session.warnings.about(
        &likely.map(|(name, _)| name).collect::<Vec<_>>(),
        "went unranked: a body that a macro rewrites is counted only in a build for tracing",
    );
}
