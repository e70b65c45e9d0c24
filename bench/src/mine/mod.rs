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

use self::choose::{Batch, Pool};
use self::project::Project;
use crate::case::{Case, Selection};
use crate::collect::Collector;
use crate::jsonl;

const MAX_RELEASES: usize = 3;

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
        let mut pool = Pool::new(&self.options.clones.open(repository)?, self.project)?;
        for round in 0..MAX_RELEASES {
            // A further release is not worth building for one fix.
            let Some(batch) = pool.take(if round == 0 { 1 } else { 2 }) else { break };
            eprintln!("{krate} {}: {} fixes", batch.version, batch.candidates.len());
            if !self.options.dry_run
                && let Err(error) = self.search_release(&batch)
            {
                eprintln!("  {error:#}");
                pool.put_back(batch);
            }
        }
        Ok(())
    }

    fn search_release(&mut self, batch: &Batch) -> Result<()> {
        // Tests that fail without any fault, mostly for want of unpublished files.
        let mut broken: Option<Vec<String>> = None;
        for candidate in &batch.candidates {
            let known = self.known()?;
            let commit = &candidate.fix.commit[..12];
            if known.len() >= self.options.per_crate
                || known.iter().any(|it| it.fix.ends_with(commit))
            {
                continue;
            }
            let healthy = draft::healthy(self.project, &batch.version)?;
            let result = match draft::faulty(self.project, &healthy, candidate) {
                Ok(case) => {
                    let skip = match &mut broken {
                        Some(broken) => broken,
                        none => none.insert(self.failing_tests(&healthy)?),
                    };
                    self.keep_if_failing(Case { skip: skip.clone(), ..case })
                }
                Err(error) => Err(error),
            };
            let verdict = result.map_or_else(|error| error.to_string(), |()| "kept".to_owned());
            eprintln!("  {commit}: {}", verdict.lines().next().unwrap_or_default());
        }
        Ok(())
    }

    fn known(&self) -> Result<Vec<Case>> {
        let mut cases: Vec<Case> = jsonl::read(self.selection.path())?;
        cases.retain(|case| case.krate == self.project.krate && !case.fix.is_empty());
        Ok(cases)
    }

    fn keep_if_failing(&mut self, mut case: Case) -> Result<()> {
        case.failing = self.failing_tests(&case)?;
        ensure!(!case.failing.is_empty(), "no test fails");
        self.selection.store(&case)?;
        self.collector.collect(&case);
        Ok(())
    }

    fn failing_tests(&mut self, case: &Case) -> Result<Vec<String>> {
        check::failing_tests(&mut self.collector.workshop, case)
    }
}
