//! The suspicion of the edits that are no suspect's own text.

mod bearing;
mod code;
mod mentions;

use std::cell::LazyCell;

use camino::Utf8Path;
use globset::GlobSet;

pub use self::bearing::{Bearing, is_to_tests};
use self::bearing::{LIKELY, POSSIBLE, REMOTE, UNLIKELY};
use self::mentions::{Mentions, weight_in_manifest};
use super::analysis::Analysis;
use crate::base::span::Span;
use crate::diagnosis::SuspectEdit;
use crate::run::{Edit, EditKind};

/// The chance that the fault is in a change that has much that could matter.
const IN_THE_CHANGE: f64 = 0.85;
/// The weight of the chance that it is in none of the edits, however few they are.
const ELSEWHERE: f64 = 0.15;
/// What is left of the weight of an edit that the failing tests have passed with.
const PASSED_WITH: f64 = 0.15;

/// The run's edits that are not ranked as statements, by falling score.
pub fn suspect_edits(analysis: &Analysis, exclude: &GlobSet) -> Vec<SuspectEdit> {
    let edits = &analysis.repository.change.edits;
    if analysis.run.tests.iter().all(|test| test.failure().is_none()) {
        return Vec::new();
    }
    let any_is_recent = edits.iter().any(|edit| edit.is_recent);
    let (mut suspects, mut total) = (Vec::new(), ELSEWHERE);
    for (edit, bearing) in edits.iter().zip(bearings(analysis, edits)) {
        let age = if any_is_recent && !edit.is_recent { PASSED_WITH } else { 1.0 };
        match bearing {
            Bearing::Ranked => total += age,
            Bearing::Other(what, weight) if !exclude.is_match(&edit.file) => {
                let what = edit.summary.as_deref().unwrap_or(what).to_owned();
                suspects.push(SuspectEdit { edit: edit.clone(), what, score: age * weight });
                total += age * weight;
            }
            Bearing::Other(..) | Bearing::Idle => {}
        }
    }
    suspects.iter_mut().for_each(|suspect| suspect.score *= IN_THE_CHANGE / total);
    suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
    suspects
}

pub fn bearings(analysis: &Analysis, edits: &[Edit]) -> Vec<Bearing> {
    use Bearing::Other;

    let mentions = LazyCell::new(|| Mentions::new(analysis));
    let bearing = |edit: &Edit| match (edit.kind, analysis.file_of(&edit.file)) {
        (EditKind::Manifest, _) => Other("the manifest", weight_in_manifest(edit)),
        (EditKind::BuildCode, _) => Other("code that runs in the build", LIKELY),
        (EditKind::Data, _) => Other("a data file", mentions.weight_of_data(&edit.file)),
        (EditKind::DocComment, _) if is_to_tests(analysis, edit) => {
            Other("a doc comment", POSSIBLE)
        }
        (EditKind::DocComment, _) => Other("a doc comment", mentions.weight_of_doc_comment(edit)),
        (EditKind::Code, None) if edit.is_deletion() => Other("deleted code", REMOTE),
        (EditKind::Code, None) => Other("code that was not measured", UNLIKELY),
        (EditKind::Code, Some(file)) => code::bearing(analysis, edit, file, edits),
    };
    edits.iter().map(bearing).collect()
}

/// The lines that the change replaced with the text of a suspect. Of a longer stretch that was
/// written anew, no line is known to be the suspect's.
pub fn old_text(analysis: &Analysis, path: &Utf8Path, span: Span) -> Option<String> {
    let edits = analysis.repository.change.edits.iter();
    let own = edits.filter(|edit| edit.file == path && !edit.is_deletion() && edit.reaches(span));
    let own = own.filter(|edit| edit.lines().all(|line| span.lines().contains(&line)));
    Some(own.map(|edit| edit.before.as_str()).collect()).filter(|text: &String| !text.is_empty())
}
