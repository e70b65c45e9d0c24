//! Searches one change for the causes of some failures.

use anyhow::Result;

use super::builder::Unbuilt;
use super::check::check;
use super::inquiry::{FLAKY, Inquiry, Unexplained};
use super::lab::{Test, passed};
use super::search::{Knowledge, Search, Trial};
use crate::change::{Patch, Pieces, ties};
use crate::console::debug_log;
use crate::host::cargo::CompileError;
use crate::run::{Breaks, Cause, Edit, FailureKind, Outcome, Unfinished};

const MOST_CAUSES: usize = 8;
/// A piece with less weight than this is in code that did not run, or the like.
const LEAST_WEIGHT: f64 = 0.02;
/// A cause of more pieces than this is a rewrite, and no half of a pair of edits.
const MOST_WITH_A_PARTNER: usize = 4;
/// How many times likelier an edit is for being part of the commit that broke the test.
const IN_THE_COMMIT: f64 = 50.0;

/// A change in which to look for causes.
pub struct Scene<'a> {
    patch: &'a Patch,
    known: Knowledge,
    /// Set if the test was seen to pass with all of it undone.
    found_in_history: Option<Commit>,
}

/// Where in history a test broke.
pub struct Commit {
    /// Unless it is one of several that do not build.
    pub title: Option<String>,
    /// The edits that were made after it.
    pub later: Vec<Edit>,
}

impl<'a> Scene<'a> {
    pub fn new(patch: &'a Patch, found_in_history: Option<Commit>) -> Self {
        let (ties, builds) =
            (ties::from_text(patch).into_iter().collect(), ties::chances_to_build(patch));
        Scene {
            patch,
            known: Knowledge { ties, builds, functions: ties::by_function(patch) },
            found_in_history,
        }
    }
}

/// Looks for the cause of each test in the change since `base`.
pub fn within<'a>(
    inquiry: &mut Inquiry<'a>,
    patch: &Patch,
    base: &str,
    mut open: Vec<Test<'a>>,
) -> Result<Unexplained<'a>> {
    let (mut scene, mut left) = (Scene::new(patch, None), Vec::new());
    open.sort_by_cached_key(|&test| seems_new(patch, test));
    while let Some(&test) = open.first() {
        if inquiry.causes.len() >= MOST_CAUSES {
            let why = format!("the search ends after {MOST_CAUSES} causes");
            inquiry.give_up(open.drain(..).map(|test| (test, why.clone())).collect());
        } else if !prove(inquiry, &mut scene, &mut open)? {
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
    scene: &mut Scene,
    open: &mut Vec<Test<'a>>,
) -> Result<bool> {
    let (patch, test, all) = (scene.patch, open[0], scene.patch.all());
    let weights = weights(inquiry, scene, test);
    let commit = scene.found_in_history.as_ref();
    let mut search = Search::new(&weights, &mut scene.known);
    if commit.is_some() {
        search.saw_pass(all.clone());
    } else if seems_new(patch, test) {
        let Trial::Passes = trial(inquiry, patch, &all, test)? else { return Ok(false) };
        search.saw_pass(all.clone());
    }

    let ended = search.run(&all, &mut |pieces| trial(inquiry, patch, pieces, test));
    let Some(pieces) = search.narrowest.clone() else { return ended.map(|()| false) };
    let title = commit.and_then(|commit| commit.title.clone());
    let found = Cause { commit: title, ..cause(patch, &pieces, test, search.is_minimal) };
    if let Err(error) = ended {
        inquiry.causes.push(found);
        return Err(error);
    }
    let mended = check(inquiry, found, patch.undone(&pieces), open)?;
    open.retain(|&it| !it.is(test) && !mended.iter().any(|other| other.is(it)));

    let has_rivals = (&all - &pieces).iter().any(|&piece| weights[piece] >= LEAST_WEIGHT);
    if !mended.is_empty() && has_rivals && pieces.len() <= MOST_WITH_A_PARTNER {
        search.run_besides(&all, &mut |pieces| trial(inquiry, patch, pieces, test))?;
        if let Some(other) = search.narrowest.as_ref().filter(|_| search.is_minimal) {
            check(inquiry, cause(patch, other, test, true), patch.undone(other), &mended)?;
        }
    }
    Ok(true)
}

/// How likely each piece is to be why the test fails.
fn weights(inquiry: &Inquiry, scene: &Scene, test: Test) -> Vec<f64> {
    let edits = scene.patch.edits();
    let mut weights = inquiry.case.guide.weigh(&test.id(), &edits);
    for (index, (edit, weight)) in edits.iter().zip(&mut weights).enumerate() {
        if scene.found_in_history.as_ref().is_some_and(|commit| !commit.later.contains(edit)) {
            *weight *= IN_THE_COMMIT;
        }
        debug_log::note(format_args!(
            "piece {index} at {}:{} weighs {weight:.3}",
            edit.file, edit.line
        ));
    }
    weights
}

fn trial(inquiry: &mut Inquiry, patch: &Patch, pieces: &Pieces, test: Test) -> Result<Trial> {
    let unbuilt = |errors: Vec<CompileError>| {
        Trial::Unbuilt(errors.iter().flat_map(|it| ties::from_error(patch, pieces, it)).collect())
    };
    let overlay = patch.undone(pieces);
    let errors = patch.syntax_errors(&overlay);
    if !errors.is_empty() {
        return Ok(unbuilt(errors));
    }
    inquiry.status("Undoing", in_words(patch, pieces));
    debug_log::note(format_args!("undoing {pieces:?}"));
    let version = match inquiry.lab.build(overlay, &[test])? {
        Ok(version) => version,
        Err(Unbuilt::NoTarget) => return Ok(Trial::Fails),
        Err(Unbuilt::Errors(errors)) => return Ok(unbuilt(errors)),
    };
    // Twice, as this may be all that a search which is cut short has to show.
    let mut passes = || inquiry.lab.run(&version, &[test]).map(|outcomes| passed(&outcomes[0]));
    Ok(if passes()? && passes()? { Trial::Passes } else { Trial::Fails })
}

fn cause(patch: &Patch, pieces: &Pieces, test: Test, is_minimal: bool) -> Cause {
    let new_code = ties::new_items_behind(patch, pieces).into_iter();
    Cause {
        tests: vec![test.id()],
        edits: patch.joined_edits(pieces),
        is_minimal,
        breaks: Breaks::Unknown,
        commit: None,
        new_code: new_code.map(|piece| patch.pieces[piece].edit.clone()).collect(),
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
