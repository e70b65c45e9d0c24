//! Tables of what the reports say, whatever their ranks.

use super::markdown;
use crate::study::Findings;
use crate::truth::Claims;

/// How many of one case's refuted claims are listed.
const MAX_LISTED: usize = 3;

/// How often a failing test is said to have run a suspect that it did not, and then some such claims.
pub fn claims(cases: &[&Findings]) -> String {
    let total = |count: fn(&Claims) -> usize| {
        cases.iter().map(|it| count(&it.contents.claims)).sum::<usize>().to_string()
    };
    let header = ["Reported as run", "Checked against a trace", "Did not run"];
    let line = vec![total(|it| it.made), total(|it| it.checked), total(|it| it.refuted.len())];
    let refuted = cases.iter().flat_map(|Findings { case, contents, .. }| {
        let (all, id) = (&contents.claims.refuted, &case.id);
        all.iter().take(MAX_LISTED).map(move |claim| format!("\n- {id} ({}): {claim}", all.len()))
    });
    let list: String = refuted.collect();
    markdown(&header, [line].into_iter()) + &list + if list.is_empty() { "" } else { "\n" }
}

/// How many first suspects name a variable, how many of those show a value, and which do not.
pub fn values(cases: &[&Findings]) -> String {
    let naming = cases.iter().copied().filter(|it| it.contents.first_suspect.names_a_variable);
    let (with, without): (Vec<_>, Vec<_>) =
        naming.partition(|it| it.contents.first_suspect.shows_a_value);
    let names: Vec<&str> = without.iter().map(|it| it.case.id.as_str()).collect();
    let header = ["First suspects that name a variable", "With a value", "Without"];
    let line =
        vec![(with.len() + without.len()).to_string(), with.len().to_string(), names.join(", ")];
    markdown(&header, [line].into_iter())
}
