//! Finds real bugs in projects' histories, and keeps those that make a published test fail.
//!
//! The repositories are only read. What is built comes from cargo's registry.

mod check;
mod choose;
mod draft;
mod fixes;
mod hunk;
pub mod introduction;
mod project;
mod releases;

use anyhow::{Result, ensure};
use camino::Utf8PathBuf;
use cargo_fpafl::internals::Git;
use clap::Args;

use self::choose::{Batch, Candidate};
use self::project::Project;
use crate::case::{Case, Selection};
use crate::collect::Collector;
use crate::jsonl;

#[derive(Args, Debug)]
pub struct Clones {
    /// The folder with a clone of each repository, as OWNER/NAME
    #[arg(id = "clones", long, value_name = "DIR")]
    folder: Utf8PathBuf,
}

#[derive(Args, Debug)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    clones: Clones,
    /// Stop at so many cases of one crate
    #[arg(long, value_name = "N", default_value_t = 6)]
    per_crate: usize,
    /// Only count the fixes that each release could take
    #[arg(long)]
    dry_run: bool,
}

impl Clones {
    fn open(&self, repository: &str) -> Result<Git> {
        Git::open(&self.folder.join(repository))
    }
}

/// Each new case is stored and then collected, while its build is at hand. No rank is looked at.
pub fn mine(selection: &Selection, collector: &mut Collector, options: &Options) -> Result<()> {
    let mut projects = project::shipped()?;
    projects.retain(|project| selection.holds(project.kind, &project.krate));
    for project in &projects {
        let mut miner = Miner { project, selection, collector, options };
        if let Err(error) = miner.search_project() {
            eprintln!("{}: {error:#}", project.krate);
        }
    }
    Ok(())
}

struct Miner<'a, 'b> {
    project: &'a Project,
    selection: &'a Selection,
    collector: &'a mut Collector<'b>,
    options: &'a Options,
}

impl Miner<'_, '_> {
    fn search_project(&mut self) -> Result<()> {
        let Project { repository, krate, .. } = self.project;
        for batch in choose::batches(&self.options.clones.open(repository)?, self.project)? {
            eprintln!("{krate} {}: {} fixes", batch.version, batch.candidates.len());
            if !self.options.dry_run
                && let Err(error) = self.search_release(&batch)
            {
                eprintln!("  {error:#}");
            }
        }
        Ok(())
    }

    fn search_release(&mut self, batch: &Batch) -> Result<()> {
        let mut healthy = None;
        for candidate in &batch.candidates {
            let known = self.known()?;
            if known.len() >= self.options.per_crate {
                break;
            }
            let commit = &candidate.fix.commit[..12];
            if known.iter().any(|case| case.fix.ends_with(commit)) {
                continue;
            }
            let healthy = match &mut healthy {
                Some(healthy) => healthy,
                none => none.insert(self.healthy(&batch.version)?),
            };
            match self.try_candidate(healthy, candidate) {
                Ok(case) => {
                    self.selection.store(&case)?;
                    eprintln!("  {commit}: kept");
                    self.collector.collect(&case);
                }
                Err(error) => eprintln!("  {commit}: {}", error.to_string().lines().next().unwrap_or_default()),
            }
        }
        Ok(())
    }

    fn known(&self) -> Result<Vec<Case>> {
        let mut cases: Vec<Case> = jsonl::read(self.selection.path())?;
        cases.retain(|case| case.krate == self.project.krate && !case.fix.is_empty());
        Ok(cases)
    }

    /// Tests that fail without any fault, mostly for want of unpublished files, are skipped.
    fn healthy(&mut self, version: &str) -> Result<Case> {
        let case = draft::healthy(self.project, version)?;
        Ok(Case { skip: check::failing_tests(&mut self.collector.workshop, &case)?, ..case })
    }

    fn try_candidate(&mut self, healthy: &Case, candidate: &Candidate) -> Result<Case> {
        let case = draft::faulty(self.project, healthy, candidate)?;
        let failing = check::failing_tests(&mut self.collector.workshop, &case)?;
        ensure!(!failing.is_empty(), "no test fails");
        Ok(Case { failing, ..case })
    }
}
