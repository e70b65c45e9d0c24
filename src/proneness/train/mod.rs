//! Fits the fault-proneness model to the fixes in repositories' histories.

mod bayes;
mod commits;
mod fix;
mod logistic;
mod message;
mod validate;

use anyhow::{Context, Result, ensure};
use camino::{Utf8Component, Utf8Path, Utf8PathBuf};
use rayon::prelude::*;

use self::fix::Fix;
use self::logistic::Logistic;
pub use self::validate::{Quality, Validation};
use crate::console::Console;
use crate::host::git::Git;
use crate::proneness::{Model, Origin};

/// Fewer cannot even show whether the model is any good.
const MIN_FIXES: usize = 20;
/// The newest of one repository. This bounds time and memory.
const MAX_CANDIDATES: usize = 2000;

pub struct Trained {
    pub model: Model,
    pub validation: Validation,
}

pub fn train(repositories: &[Utf8PathBuf], console: Console) -> Result<Trained> {
    let mut origin: Vec<Origin> = Vec::new();
    let mut fixes = Vec::new();
    for path in repositories {
        let (source, found) =
            mine(path, console).with_context(|| format!("cannot learn from `{path}`"))?;
        ensure!(
            origin.iter().all(|other| other.commit != source.commit),
            "the history of `{path}` is given twice"
        );
        origin.push(source);
        fixes.push(found);
    }

    let all: Vec<&Fix> = fixes.iter().flatten().collect();
    ensure!(
        all.len() >= MIN_FIXES,
        "too little history to train on: {} of the {MIN_FIXES} fixes that it takes\n\
         A fix is a commit whose message tells of a fault, and that changes a few Rust statements. \
         Name more repositories, or keep the shipped model.",
        all.len()
    );
    console.status("Fitting", format_args!("to {} fixes", all.len()));
    Ok(Trained {
        model: Logistic::fit(&all).into_model(origin),
        validation: validate::cross_validate(&fixes),
    })
}

fn mine(path: &Utf8Path, console: Console) -> Result<(Origin, Vec<Fix>)> {
    let git = Git::open(path)?;
    let commit = git.commit("HEAD").context("too little history: it has no commits")?;
    let repository = name(path, &git);
    if git.is_shallow() {
        console.warning(format_args!(
            "`{repository}` is a shallow clone; `git fetch --unshallow` gets the rest of its history"
        ));
    }

    let mut candidates = commits::likely_fixes(&git)?;
    candidates.truncate(MAX_CANDIDATES);
    let progress = console.progress("Mining", candidates.len());
    // A thread that waits for the parser takes on another job, so small jobs would pile up in memory.
    let job = candidates.len().div_ceil(rayon::current_num_threads());
    let fixes = candidates.par_iter().with_min_len(job).map(|commit| Fix::read(&git, commit));
    let fixes: Vec<_> = fixes.inspect(|_| progress.inc(1)).collect::<Result<_>>()?;
    let fixes: Vec<_> = fixes.into_iter().flatten().collect();
    drop(progress);

    console.status("Mined", format_args!("{repository}: {} fixes", fixes.len()));
    Ok((Origin { repository, commit, fixes: fixes.len() }, fixes))
}

/// A path like `owner/name` as it was typed. Any other would say more about this machine than a
/// model file should.
fn name(path: &Utf8Path, git: &Git) -> String {
    if path.components().all(|part| matches!(part, Utf8Component::Normal(_))) {
        path.iter().collect::<Vec<_>>().join("/")
    } else {
        git.root().file_name().unwrap_or_default().to_owned()
    }
}
