//! Narrows the suspects by the user's judgements of calls, and picks the call to judge next.

use std::collections::BTreeMap;

use super::subject::Subject;
use super::suspicion::Suspicion;
use super::tree::Tree;
use crate::diagnosis::Reason;
use crate::diagnosis::answers::Judgement;
use crate::execution::{CallId, Ending};
use crate::locate::Ranking;
use crate::source::FunctionId;

/// Of each function, this many calls with the most suspicion are considered, and as many with the
/// nearest to half of it.
const CALLS_PER_FUNCTION: usize = 2;
const MOST_CONSIDERED: usize = 300;
/// In bits. A question that tells less is not worth a person's time.
const LEAST_GAIN: f64 = 0.02;
/// The search ends at a function with a call that was judged wrong, once it is this likely,
const ENOUGH: f64 = 0.6;
/// and has this share of the suspicion in that call.
const ENOUGH_IN_THE_CALL: f64 = 0.9;
/// Who cannot judge one call of a function is likely to find the next as hard.
const AFTER_UNSURE: f64 = 0.25;
/// What a call gives to a writer can seldom be shown, so it can seldom be judged.
const WITH_A_WRITER: f64 = 0.3;

/// What the ranking says of a test's fault, with the judgements taken in.
pub fn suspicion<'a>(
    subject: Subject,
    tree: &'a Tree<'a>,
    ranking: &Ranking,
    judged: &[(CallId, Judgement)],
) -> Suspicion<'a> {
    let mut suspicion = Suspicion::new(subject, tree, &ranking.chances_for(subject.row));
    suspicion.judge(judged);
    suspicion
}

/// The ranking in which the test's fault has the narrowed chances.
pub fn rerank(
    subject: Subject,
    ranking: &Ranking,
    suspicion: &Suspicion,
    judged: &[(CallId, Judgement)],
) -> Ranking {
    let mut ranking = ranking.clone();
    ranking.replace_chances_for(subject.row, suspicion.of_columns().collect());
    let wrong = judged.iter().filter(|it| it.1 == Judgement::Wrong).map(|it| it.0);
    if let Some(innermost) = wrong.max() {
        for column in suspicion.columns_in(innermost) {
            if subject.failing.counts.contains_key(&subject.analysis.candidates[column]) {
                ranking.reasons[column].insert(0, Reason::InWrongCall(innermost));
            }
        }
    }
    ranking
}

/// The call whose judgement best halves the suspicion. `None` at the end.
pub fn next_call(
    tree: &Tree,
    suspicion: &Suspicion,
    judged: &[(CallId, Judgement)],
) -> Option<CallId> {
    let calls = &tree.execution.calls;
    let (leader, chance) = suspicion.leader()?;
    let is_found = |&(call, judgement): &(CallId, Judgement)| {
        (calls[call].function, judgement) == (Some(leader), Judgement::Wrong)
            && chance >= ENOUGH.max(ENOUGH_IN_THE_CALL * suspicion.chance_in(call))
    };
    if judged.iter().any(is_found) {
        return None;
    }

    let chances = suspicion.of_calls();
    let mut by_function: BTreeMap<FunctionId, Vec<CallId>> = BTreeMap::new();
    for id in tree.listed().filter(|&id| chances[id] > 0.0 && can_be_judged(tree, id)) {
        if let Some(function) = calls[id].function.filter(|_| judged.iter().all(|it| it.0 != id)) {
            by_function.entry(function).or_default().push(id);
        }
    }
    let likeliest =
        |own: &[CallId]| own.iter().copied().max_by(|&a, &b| chances[a].total_cmp(&chances[b]));
    let of_the_leader = by_function.get(&leader).and_then(|own| likeliest(own));

    let mut considered = Vec::new();
    for own in by_function.values_mut() {
        for middle in [1.0, 0.5] {
            let distance = |id: CallId| (chances[id] - middle).abs();
            let count = own.len().min(CALLS_PER_FUNCTION);
            // Of equals, the last is nearest to the failure.
            own.select_nth_unstable_by(count - 1, |&a, &b| {
                distance(a).total_cmp(&distance(b)).then(b.cmp(&a))
            });
            considered.extend(&own[..count]);
        }
    }
    considered.sort_by(|&a: &CallId, &b| chances[b].total_cmp(&chances[a]).then(b.cmp(&a)));
    considered.dedup();
    considered.truncate(MOST_CONSIDERED);
    let worth = |&id: &CallId| {
        let unsure = judged.iter().filter(|it| it.1 == Judgement::Unsure);
        let unsure = unsure.filter(|it| calls[it.0].function == calls[id].function).count();
        let has_writer = tree.function(id).is_some_and(|it| it.takes_a_writer);
        let answerable = if has_writer { WITH_A_WRITER } else { 1.0 };
        (suspicion.gain(id) * answerable * AFTER_UNSURE.powi(unsure as i32), id)
    };
    let best = considered.iter().map(worth).max_by(|a, b| a.0.total_cmp(&b.0));
    // With nothing left to tell apart, a call of the likeliest function can still bear it out.
    let is_open = judged.iter().all(|it| calls[it.0].function != Some(leader));
    best.filter(|it| it.0 >= LEAST_GAIN).map(|it| it.1).or(of_the_leader.filter(|_| is_open))
}

/// It is the tested code's, and has an outcome to look at. A closure's depends on its captures.
fn can_be_judged(tree: &Tree, id: CallId) -> bool {
    let (call, Some(function)) = (&tree.execution.calls[id], tree.function(id)) else {
        return false;
    };
    let may_write = function.parameters.iter().any(|it| it.is_writable);
    let gives_something = function.has_return_type || may_write || call.process != 0;
    let has_outcome = match call.ending {
        Ending::Returned => gives_something,
        Ending::Panicked | Ending::Exited => true,
        Ending::Unknown => {
            gives_something
                && !tree.is_in_a_main_thread(id)
                && tree.execution.return_event(id).is_some()
        }
    };
    has_outcome && call.is_whole && !function.is_test && !tree.is_of_a_closure(id)
}
