//! Walks back through history to the commit that broke a test, and goes on inside it.
//!
//! The answer is still made of edits to today's files. They are those since the commit before, of
//! which the ones that the commit itself made are tried first.

use anyhow::Result;

use super::builder::Unbuilt;
use super::history::{self, Boundary, State};
use super::inquiry::{FLAKY, Inquiry, Unexplained};
use super::lab::Test;
use super::proof::{self, Commit, Scene};
use crate::change::{Patch, Tested};
use crate::host::git::Git;
use crate::run::{Outcome, Unfinished};

const MOST_COMMITS: &str = "--max-count=1024";
/// Each test that an earlier answer does not mend costs a walk of its own.
const MOST_WALKS: usize = 4;

/// A commit, or the uncommitted files.
#[derive(Default)]
struct Revision {
    id: Option<String>,
    /// "1a2b3c4 Its subject"
    title: String,
}

pub fn walk_back<'a>(
    inquiry: &mut Inquiry<'a>,
    git: &Git,
    mut open: Vec<Test<'a>>,
) -> Result<Unexplained<'a>> {
    let tested =
        Tested { workspace: inquiry.case.session.workspace, sources: &inquiry.case.run.sources };
    let patch_since = |revision: &Revision| {
        revision.id.as_ref().map_or(Ok(Patch::default()), |id| tested.patch_since(git, id))
    };
    let mut revisions = revisions(git)?;
    if !tested.patch_since(git, "HEAD")?.pieces.is_empty() {
        revisions.insert(0, Revision::default());
    }
    let mut left = Vec::new();
    for _ in 0..MOST_WALKS {
        let Some(&test) = open.first() else { break };
        let mut state_at = |at: usize| {
            inquiry.status("Trying", revisions[at].title.escape_debug());
            state(inquiry, &patch_since(&revisions[at])?, test)
        };
        let why = match history::find(revisions.len(), &mut state_at)? {
            Boundary::Broke { passes, fails } => {
                let patch = patch_since(&revisions[passes])?;
                if patch.pieces.is_empty() {
                    left.push((open.remove(0), FLAKY.to_owned()));
                    continue;
                }
                let later = patch_since(&revisions[fails])?.edits();
                let is_known = passes == fails + 1 && revisions[fails].id.is_some();
                let title = is_known.then(|| revisions[fails].title.clone());
                let mut scene = Scene::new(&patch, Some(Commit { title, later }));
                proof::prove(inquiry, &mut scene, &mut open)?;
                continue;
            }
            Boundary::Added(at) if revisions[at].id.is_none() => {
                "the test is new, so no version is known to pass it".to_owned()
            }
            Boundary::Added(at) => {
                format!("the test has failed since it was new, in {}", revisions[at].title)
            }
            Boundary::NotFound => {
                let clone = if git.is_shallow() { " that this shallow clone has" } else { "" };
                match revisions.iter().filter(|it| it.id.is_some()).count() {
                    1 => format!("the test fails at the base too, which is the only commit{clone}"),
                    count => {
                        format!("the test was not seen to pass in the last {count} commits{clone}")
                    }
                }
            }
        };
        left.push((open.remove(0), why));
    }
    left.extend(
        open.into_iter()
            .map(|test| (test, format!("history is searched for {MOST_WALKS} tests at most"))),
    );
    Ok(left)
}

/// The newest first. A merge stands for all that it brought in.
fn revisions(git: &Git) -> Result<Vec<Revision>> {
    let log =
        git.text(&["rev-list", "--first-parent", MOST_COMMITS, "--format=%h %s", "HEAD", "--"])?;
    let lines: Vec<&str> = log.split('\n').collect();
    let revision = |[header, title]: &[&str; 2]| Revision {
        id: header.strip_prefix("commit ").map(str::to_owned),
        title: title.to_string(),
    };
    Ok(lines.as_chunks().0.iter().map(revision).collect())
}

/// With all of `patch` undone.
fn state(inquiry: &mut Inquiry, patch: &Patch, test: Test) -> Result<State> {
    let version = match inquiry.lab.build(patch.undone(&patch.all()), &[test])? {
        Ok(version) => version,
        Err(Unbuilt::NoTarget) => return Ok(State::Absent),
        Err(Unbuilt::Errors(_)) => return Ok(State::Unbuilt),
    };
    Ok(match inquiry.lab.run(&version, &[test])?.remove(0) {
        Some(Outcome::Passed) => State::Passes,
        None | Some(Outcome::Ignored | Outcome::Unfinished(Unfinished::NeverRan)) => State::Absent,
        Some(_) => State::Fails,
    })
}
