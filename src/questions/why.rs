//! Where the values of a step came from, and which conditions led to it.

use std::collections::BTreeSet;

use anyhow::Result;

use super::sources::{self, Source};
use super::subject::Subject;
use crate::diagnosis::answers::{Origin, Origins, Step};
use crate::diagnosis::{Value, Via};
use crate::execution::values::{Reader, Shown};
use crate::source::graph::Dependence;

/// A source, and the one before it on the way back, by index.
struct Found {
    source: Source,
    parent: Option<usize>,
    hops: usize,
}

/// All of the first hop, and further ones up to `limit` origins.
pub fn origins(
    subject: Subject,
    start: Shown,
    hops: usize,
    limit: usize,
    reader: &mut dyn Reader,
) -> Result<Origins> {
    let (found, is_cut) = search(subject, start, hops, limit);
    let shown = found.iter().map(|it| subject.whole(it.source.step));
    let mut steps = subject.describe(&Vec::from_iter(shown.chain([start])), reader)?;
    let found = &found;
    let origin = |index: usize| {
        let Found { source, parent, hops } = &found[index];
        let later = parent.unwrap_or(found.len());
        let is_certain =
            source.is_certain && is_borne_out(subject, source, &steps[index], &steps[later]);
        let later = parent.map_or(start.step, |parent| found[parent].source.step);
        let mut step = steps[index].clone();
        if source.is_any_step {
            (step.number, step.call, step.values) = (None, None, None);
        }
        let text = source.phrase(subject, later, is_certain);
        Origin { step, hops: *hops, via: source.via(), name: source.name.clone(), text, is_certain }
    };
    let children = |parent| (0..found.len()).rev().filter(move |&it| found[it].parent == parent);
    let (mut origins, mut waiting) = (Vec::new(), Vec::from_iter(children(None)));
    while let Some(index) = waiting.pop() {
        origins.push(origin(index));
        waiting.extend(children(Some(index)));
    }
    Ok(Origins { start: steps.pop(), origins, is_cut })
}

/// Breadth first. Also says whether it stopped at the limit.
fn search(subject: Subject, start: Shown, hops: usize, limit: usize) -> (Vec<Found>, bool) {
    let first = sources::of_step(subject, start.step);
    let mut found =
        Vec::from_iter(first.into_iter().map(|source| Found { source, parent: None, hops: 1 }));
    let mut followed = BTreeSet::new();
    let mut next = 0;
    while let Some(Found { source, hops: so_far, .. }) = found.get(next).filter(|it| it.hops < hops)
    {
        let (hops, parent) = (so_far + 1, Some(next));
        next += 1;
        if source.is_any_step || !followed.insert(source.node) {
            continue;
        }
        for source in further(subject, source) {
            // One decision leads to many steps.
            let is_known =
                |it: &Found| it.source.step == source.step && it.source.name == source.name;
            if found.iter().any(is_known) || source.step == start.step {
                continue;
            }
            if found.len() >= limit {
                return (found, true);
            }
            found.push(Found { source, parent, hops });
        }
    }
    (found, false)
}

/// Past the first hop, only what tells of the value or of the decision that is being followed.
fn further(subject: Subject, source: &Source) -> Vec<Source> {
    let mut sources = sources::of_source(subject, source);
    let has_values = sources.iter().any(|it| matches!(it.via(), Via::Data | Via::Return));
    sources.retain(|it| match it.dependence {
        Dependence::Call => matches!(source.dependence, Dependence::Call | Dependence::Control),
        Dependence::Guard => !has_values,
        Dependence::Potential(_) => false,
        _ => true,
    });
    sources
}

/// The dependences come from the source without types, so the values have the last word.
fn is_borne_out(subject: Subject, source: &Source, writer: &Step, reader: &Step) -> bool {
    let Some(name) = &source.name else { return true };
    let field = |name: &str| name.rsplit('.').next().map(str::to_owned);
    let is_meant = |value: &&Value| field(&value.name) == field(name) && !value.full.contains("..");
    let written = writer.values.as_ref().and_then(|it| it.written.iter().find(is_meant));
    let read = reader.values.as_ref().and_then(|it| it.read.iter().find(|it| it.name == *name));
    match written.zip(read) {
        Some((written, read)) => written.full == read.full,
        None => source.assigns(subject),
    }
}
