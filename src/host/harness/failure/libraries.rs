//! Reads the failures of testing libraries whose panics leave out the place or the cause.

use super::panics::{Panic, Panics};
use super::places;
use crate::base::span::Site;
use crate::host::snapshot::Snapshot;

/// How proptest and quickcheck begin the panic with which they end a search.
const PROPERTY_FAILED: [&str; 2] = ["Test failed: ", "[quickcheck] TEST FAILED"];

/// The message and the site for a test's own panic.
pub fn explain(
    own: &Panic,
    panics: &Panics,
    output: &str,
    sources: &Snapshot,
) -> (String, Option<Site>) {
    let site = places::site(own.place, sources);
    if PROPERTY_FAILED.iter().any(|start| own.message.starts_with(start)) {
        (own.message.clone(), broken_property(own, panics, sources).or(site))
    } else if let Some(summary) = snapshot_summary(own, output) {
        let source = summary.lines().find_map(|line| line.strip_prefix("Source: "));
        let site = source.and_then(|place| places::site(place, sources)).or(site);
        let lines = summary.lines().filter(|line| is_about_the_difference(line));
        (lines.fold(own.message.clone(), |message, line| message + "\n" + line), site)
    } else {
        (own.message.clone(), site)
    }
}

/// The place that a custom panic hook printed, as `PanicHookInfo` or color-eyre word it.
pub fn site_by_hook(output: &str, sources: &Snapshot) -> Option<Site> {
    let place = output.lines().rev().find_map(|line| {
        let after_panic = line.split_once("panicked at ").map(|(_, place)| place);
        after_panic.or_else(|| line.strip_prefix("Location: "))
    })?;
    places::site(place.trim().trim_end_matches(':'), sources)
}

/// The check that failed for the smallest input. Other inputs may have panicked elsewhere.
fn broken_property(last: &Panic, panics: &Panics, sources: &Snapshot) -> Option<Site> {
    let reason = last.message.split("minimal failing input").next()?;
    // `prop_assert!` does not panic, and ends its reason with its line.
    let named = reason.trim_end_matches(['\n', ' ', '.', ';']).rsplit_once(" at ");
    named.and_then(|(_, place)| places::site(place, sources)).or_else(|| {
        let is_quoted = |it: &&Panic| !std::ptr::eq(*it, last) && reason.contains(&it.message);
        places::site(panics.all().iter().rfind(is_quoted)?.place, sources)
    })
}

/// What insta printed before it panicked.
fn snapshot_summary<'a>(own: &Panic, output: &'a str) -> Option<&'a str> {
    let is_instas = own.message.starts_with("snapshot assertion for ");
    let (_, rest) = output.rsplit_once("━ Snapshot ").filter(|_| is_instas)?;
    rest.split("\nthread '").next()
}

/// Rules are not, and their length depends on the terminal.
fn is_about_the_difference(line: &str) -> bool {
    let starts = ["Snapshot file: ", "Expression: ", "-old snapshot", "+new results"];
    line.contains('│') || starts.iter().any(|start| line.starts_with(start))
}
