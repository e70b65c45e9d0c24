//! Searches one change for the causes of some failures.

use anyhow::Result;

use super::builder::Unbuilt;
use super::check::check;
use super::inquiry::{FLAKY, Inquiry, Unexplained};
use super::lab::{Test, passed};
use super::search::{Search, Trial};
use crate::change::{Patch, Pieces, ties};
use crate::run::{Breaks, Cause, FailureKind, Outcome, Unfinished};

const MOST_CAUSES: usize = 8;
/// A piece with less weight than this is in code that did not run, or the like.
const LEAST_WEIGHT: f64 = 0.02;
/// How many times likelier an edit is for being part of the commit that broke the test.
const IN_THE_COMMIT: f64 = 50.0;

/// A change in which to look for one test's cause.
pub struct Scene<'a> {
    pub patch: &'a Patch,
    /// Set if the test was seen to pass with all of it undone.
    pub found_in_history: Option<Commit>,
}

/// Where in history a test broke.
pub struct Commit {
    /// Unless it is one of several that do not build.
    pub title: Option<String>,
    pub pieces: Pieces,
}

/// Looks for the cause of each test in the change since `base`.
pub fn within<'a>(
    inquiry: &mut Inquiry<'a>,
    patch: &Patch,
    base: &str,
    mut open: Vec<Test<'a>>,
) -> Result<Unexplained<'a>> {
    let mut left = Vec::new();
    while let Some(&test) = open.first() {
        if inquiry.causes.len() >= MOST_CAUSES {
            let why = format!("the search ends after {MOST_CAUSES} causes");
            inquiry.give_up(open.drain(..).map(|test| (test, why.clone())).collect());
        } else if !prove(inquiry, &Scene { patch, found_in_history: None }, &mut open)? {
            // The others that do not pass there either need no search of their own.
            let mut tests = open.clone();
            let mut outcomes = at_the_base(inquiry, patch, &tests)?;
            if outcomes.is_none() && tests.iter().any(|it| !std::ptr::eq(it.suite, test.suite)) {
                tests.retain(|it| std::ptr::eq(it.suite, test.suite));
                outcomes = at_the_base(inquiry, patch, &tests)?;
            }
            for (index, &other) in tests.iter().enumerate() {
                let outcome = outcomes.as_ref().map(|outcomes| &outcomes[index]);
                if other.is(test) || !outcome.is_some_and(passed) {
                    left.push((other, why_not(inquiry, other, outcome, base)));
                    open.retain(|it| !it.is(other));
                }
            }
        }
    }
    Ok(left)
}

/// Looks for the cause of the first of the `open` tests, and takes out those that are dealt with.
/// False if it does not pass even with the whole change undone.
pub fn prove<'a>(
    inquiry: &mut Inquiry<'a>,
    scene: &Scene,
    open: &mut Vec<Test<'a>>,
) -> Result<bool> {
    let (patch, test, all) = (scene.patch, open[0], scene.patch.all());
    let mut weights = inquiry.case.guide.weigh(&test.id(), &patch.edits());
    let plausible: Pieces =
        all.iter().copied().filter(|&piece| weights[piece] >= LEAST_WEIGHT).collect();
    let of_the_commit = scene.found_in_history.iter().flat_map(|commit| &commit.pieces);
    of_the_commit.for_each(|&piece| weights[piece] *= IN_THE_COMMIT);
    let mut search = Search::new(&weights, ties::from_text(patch));
    if scene.found_in_history.is_some() {
        search.saw_pass(all.clone());
    } else if seems_new(patch, test) {
        let Trial::Passes = trial(inquiry, patch, &all, test)? else { return Ok(false) };
        search.saw_pass(all.clone());
    }

    let found = search.smallest(&all, &mut |pieces| trial(inquiry, patch, pieces, test));
    if let (Err(_), Some(narrowest)) = (&found, &search.narrowest) {
        inquiry.causes.push(Cause { is_minimal: false, ..cause(scene, narrowest, test) });
    }
    let Some(pieces) = found? else { return Ok(false) };
    let mended = check(inquiry, cause(scene, &pieces, test), patch.undone(&pieces), open)?;
    open.retain(|&it| !it.is(test) && !mended.iter().any(|other| other.is(it)));
    if !mended.is_empty()
        && !plausible.is_subset(&pieces)
        && let Some(other) =
            search.besides(&pieces, &all, &mut |pieces| trial(inquiry, patch, pieces, test))?
    {
        // That commit made one of the two edits, and the other may be older or newer.
        let cause = Cause { commit: None, ..cause(scene, &other, test) };
        check(inquiry, cause, patch.undone(&other), &mended)?;
    }
    Ok(true)
}

fn trial(inquiry: &mut Inquiry, patch: &Patch, pieces: &Pieces, test: Test) -> Result<Trial> {
    inquiry.status("Undoing", in_words(patch, pieces));
    let version = match inquiry.lab.build(patch.undone(pieces), &[test])? {
        Ok(version) => version,
        Err(Unbuilt::NoTarget) => return Ok(Trial::Fails),
        Err(Unbuilt::Errors(errors)) => {
            let ties = errors.iter().flat_map(|error| ties::from_error(patch, pieces, error));
            return Ok(Trial::Unbuilt(ties.collect()));
        }
    };
    // Twice, as this may be all that a search which is cut short has to show.
    let mut passes = || inquiry.lab.run(&version, &[test]).map(|outcomes| passed(&outcomes[0]));
    Ok(if passes()? && passes()? { Trial::Passes } else { Trial::Fails })
}

fn cause(scene: &Scene, pieces: &Pieces, test: Test) -> Cause {
    let commit = scene.found_in_history.as_ref();
    let new_code = ties::new_items_behind(scene.patch, pieces).into_iter();
    Cause {
        tests: vec![test.id()],
        edits: scene.patch.joined_edits(pieces),
        is_minimal: true,
        breaks: Breaks::Unknown,
        commit: commit.and_then(|commit| commit.title.clone()),
        new_code: new_code.map(|piece| scene.patch.pieces[piece].edit.clone()).collect(),
        twin: Vec::new(),
    }
}

/// Whether the change adds a function of the test's name.
fn seems_new(patch: &Patch, test: Test) -> bool {
    let name = test.subject.name.rsplit("::").next().unwrap_or_default();
    let declares = |words: &[String]| words.windows(2).any(|it| it[0] == "fn" && it[1] == name);
    patch.pieces.iter().any(|it| declares(&it.added))
        && !patch.pieces.iter().any(|it| declares(&it.removed))
}

/// `None` if the tests do not build there.
fn at_the_base(
    inquiry: &mut Inquiry,
    patch: &Patch,
    tests: &[Test],
) -> Result<Option<Vec<Option<Outcome>>>> {
    Ok(match inquiry.lab.build(patch.undone(&patch.all()), tests)? {
        Ok(version) => Some(inquiry.lab.run(&version, tests)?),
        Err(Unbuilt::NoTarget) if tests.iter().all(|it| std::ptr::eq(it.suite, tests[0].suite)) => {
            Some(vec![None; tests.len()])
        }
        Err(_) => None,
    })
}

fn why_not(inquiry: &Inquiry, test: Test, outcome: Option<&Option<Outcome>>, base: &str) -> String {
    const FURTHER: &str = "`--since REV` goes further back";
    match outcome {
        None => format!("the test does not build at {base}"),
        Some(Some(Outcome::Passed)) => FLAKY.to_owned(),
        Some(Some(Outcome::Ignored)) => format!("the test is ignored at {base}"),
        Some(Some(Outcome::Failed(failure))) if failure.kind == FailureKind::Timeout => {
            format!(
                "at {base} the test does not end within {:?} either; {FURTHER}",
                inquiry.lab.limit(test.suite)
            )
        }
        Some(Some(Outcome::Failed(_) | Outcome::Flaky(_))) => {
            format!("the test fails at the base, {base}, too; {FURTHER}")
        }
        Some(Some(Outcome::Unfinished(Unfinished::Stopped))) => {
            format!("at {base} the test does not run to its end")
        }
        Some(None | Some(Outcome::Unfinished(_))) => {
            format!("the test is new since {base}, so no version is known to pass it")
        }
    }
}

/// "src/lib.rs:12 and 3 more edits"
fn in_words(patch: &Patch, pieces: &Pieces) -> String {
    let first = pieces.first().map(|&piece| &patch.pieces[piece].edit);
    let first = first.map(|edit| format!("{}:{}", edit.file.as_str().escape_debug(), edit.line));
    match (first.unwrap_or_default(), pieces.len()) {
        (first, 0 | 1) => first,
        (_, all) if all == patch.pieces.len() => format!("all {all} edits"),
        (first, 2) => format!("{first} and 1 more edit"),
        (first, count) => format!("{first} and {} more edits", count - 1),
    }
}
