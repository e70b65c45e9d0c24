//! Which commit the change under suspicion starts from.

use std::env;

use anyhow::{Result, bail};

use super::Git;

pub struct Base {
    pub commit: String,
    /// For people.
    pub name: String,
    /// Neither the user nor a pull request chose it.
    pub is_default: bool,
}

/// The usual names of the branch that others are merged into.
const TRUNKS: [&str; 3] = ["main", "master", "trunk"];

/// `since` if given, else the start of the pull request, else `HEAD`. `None` before any commit.
pub fn choose(git: &Git, since: Option<&str>, warnings: &mut Vec<String>) -> Result<Option<Base>> {
    if let Some(revision) = since {
        return named(git, revision).map(Some);
    }
    let Some(head) = git.commit("HEAD") else {
        return Ok(None);
    };
    if let Some(branch) = pull_request_target() {
        if let Some(commit) = pull_request_start(git, &head, &branch) {
            return Ok(Some(Base { commit, name: branch, is_default: false }));
        }
        warnings.push(format!(
            "ranking without the pull request's diff: this checkout lacks the commit of \
             `{branch}` that it starts from; give actions/checkout `fetch-depth: 0`, \
             or 2 for the default merge commit"
        ));
    }
    Ok(Some(Base { commit: head, name: "HEAD".to_owned(), is_default: true }))
}

/// Where `HEAD` left the main branch, if it has. On that branch, where it left the remote one.
pub fn branch_start(git: &Git) -> Option<Base> {
    let current = git.text(&["symbolic-ref", "--quiet", "--short", "HEAD"]).unwrap_or_default();
    let local = TRUNKS.iter().filter(|_| !TRUNKS.contains(&current.trim()));
    let local = local.map(|name| format!("refs/heads/{name}"));
    let remote = TRUNKS.iter().chain(&["HEAD"]).map(|name| format!("refs/remotes/origin/{name}"));
    let patterns: Vec<String> = local.chain(remote).collect();
    let mut arguments = vec!["for-each-ref", "--format=%(refname:short)"];
    arguments.extend(patterns.iter().map(String::as_str));
    let names = git.text(&arguments).ok()?;
    let start = |name: &str| {
        let commit = fork_point(git, &git.commit(name)?)?;
        let ahead = git.text(&["rev-list", "--count", &format!("{commit}..HEAD"), "--"]).ok()?;
        Some((
            ahead.trim().parse::<u64>().ok()?,
            Base { commit, name: name.into(), is_default: true },
        ))
    };
    // A local main branch that has all of `HEAD` says that the work is merged.
    let (ahead, base) = names.lines().filter_map(start).min_by_key(|&(ahead, _)| ahead)?;
    (ahead > 0).then_some(base)
}

fn named(git: &Git, revision: &str) -> Result<Base> {
    let Some(commit) = git.commit(revision) else {
        let reason = if git.is_shallow() {
            "this shallow clone has no such commit; `git fetch --unshallow` gets the rest"
        } else {
            "this repository has no such commit"
        };
        bail!("cannot use `--since {revision}`: {reason}");
    };
    Ok(Base {
        // What a branch gained after we left it is no change of ours.
        commit: fork_point(git, &commit).unwrap_or(commit),
        name: revision.to_owned(),
        is_default: false,
    })
}

fn fork_point(git: &Git, commit: &str) -> Option<String> {
    let id = git.text(&["merge-base", commit, "HEAD"]).ok()?;
    Some(id.trim().to_owned())
}

/// The branch that the pull request would merge into, if GitHub Actions is running one.
fn pull_request_target() -> Option<String> {
    variable("GITHUB_ACTIONS").filter(|value| value == "true")?;
    variable("GITHUB_BASE_REF")
}

fn pull_request_start(git: &Git, head: &str, branch: &str) -> Option<String> {
    // By default the checkout is GitHub's trial merge, whose first parent is the target branch.
    let is_trial_merge = variable("GITHUB_SHA").is_none_or(|sha| sha == head)
        && variable("GITHUB_REF").is_none_or(|name| name.ends_with("/merge"))
        && git.commit("HEAD^2").is_some();
    if is_trial_merge {
        return git.commit("HEAD^1");
    }
    let remote = format!("refs/remotes/origin/{branch}");
    let local = format!("refs/heads/{branch}");
    [Some(remote), event_base(), Some(local)]
        .into_iter()
        .flatten()
        .find_map(|revision| fork_point(git, &git.commit(&revision)?))
}

fn event_base() -> Option<String> {
    let event = fs_err::read(variable("GITHUB_EVENT_PATH")?).ok()?;
    let event: serde_json::Value = serde_json::from_slice(&event).ok()?;
    Some(event.pointer("/pull_request/base/sha")?.as_str()?.to_owned())
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}
