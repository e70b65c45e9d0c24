//! A long statement is ranked by its parts. This gives each part its share of the statement's
//! count, and of its place in the stack and the slice, for one failing test.

use super::counts::Counts;
use super::slice::{Member, Slice};
use crate::base::span::Site;
use crate::run::{Event, Failure, Trace};
use crate::source::{Origin, Program, Statement, StatementId};

/// `stack` is of whole statements. Each that has parts becomes the one that was running.
pub fn hand_on(
    program: &Program,
    failure: &Failure,
    counts: &mut Counts,
    stack: &mut [StatementId],
    mut slice: Option<&mut Slice>,
) {
    let long: Vec<StatementId> =
        counts.keys().copied().filter(|&id| !program.statements[id].parts.is_empty()).collect();
    counts
        .retain(|&id, _| long.binary_search(&program.whole(id)).is_ok() || program.whole(id) == id);
    let trace = failure.trace.as_ref().filter(|trace| !trace.truncated && !long.is_empty());
    let shown = trace.map(|trace| shown(program, trace)).unwrap_or_default();

    for id in long {
        let whole = &program.statements[id];
        let is_open = stack.contains(&id);
        let stopped_in = is_open.then(|| stopped_in(program, failure, id)).flatten();
        counts.insert(whole.parts.start, counts[&id]);
        if whole.parts.clone().any(|part| shown.binary_search(&part).is_ok()) {
            let is_shown = |part| shown.binary_search(&part).is_ok();
            keep_reached(program, counts, id, is_open, is_shown);
        } else if let Some(last) = stopped_in.filter(|_| counts[&id] == 1) {
            keep_reached(program, counts, id, is_open, |part| part <= last);
        }
        let failed_in = stopped_in.filter(|_| stack[0] == id);
        if let Some(slice) = &mut slice {
            share_slice(program, slice, counts, whole, id, failed_in);
        }
        if let Some((open, part)) = stack.iter_mut().find(|open| **open == id).zip(stopped_in) {
            *open = part;
        }
    }
}

/// The parts that a trace has a position in, ascending.
fn shown(program: &Program, trace: &Trace) -> Vec<StatementId> {
    let mut reached = vec![false; trace.sites.len()];
    positions(trace).for_each(|site| reached[site as usize] = true);
    let sites = trace.sites.iter().zip(reached).filter(|&(_, reached)| reached);
    let mut parts: Vec<StatementId> =
        sites.filter_map(|(site, _)| part_at(program, *site)).collect();
    parts.sort_unstable();
    parts
}

/// The positions up to the last panic.
fn positions(trace: &Trace) -> impl DoubleEndedIterator<Item = u32> {
    let end = trace.events.iter().rposition(|&event| event == Event::Panic);
    trace.events[..end.unwrap_or(trace.events.len())].iter().filter_map(|event| match *event {
        Event::At(site) => Some(site),
        _ => None,
    })
}

fn part_at(program: &Program, site: Site) -> Option<StatementId> {
    program.part_at(program.statement_at(site)?, site.point)
}

/// The part of statement `id` that was running when the test failed.
fn stopped_in(program: &Program, failure: &Failure, id: StatementId) -> Option<StatementId> {
    let traced = failure
        .trace
        .iter()
        .flat_map(|trace| positions(trace).rev().map(|site| trace.sites[site as usize]));
    let sites = failure.site.into_iter().chain(traced).chain(failure.backtrace.iter().copied());
    sites.filter_map(|site| part_at(program, site)).find(|&part| program.whole(part) == id)
}

/// Leaves a count to the parts that ran. One without a call may have no code to show.
fn keep_reached(
    program: &Program,
    counts: &mut Counts,
    id: StatementId,
    is_open: bool,
    is_shown: impl Fn(StatementId) -> bool,
) {
    let parts = program.statements[id].parts.clone();
    let times = counts[&id];
    let arguments = || {
        let shown = parts.clone().filter(|&part| is_shown(part));
        shown.flat_map(|part| &program.statements[part].effects.calls).flat_map(|it| &it.arguments)
    };
    for part in parts.clone().skip(1) {
        let statement = &program.statements[part];
        let is_passed = || {
            part.until(parts.end).any(&is_shown)
                || arguments().any(|argument| argument.span.overlaps(statement.span))
        };
        if is_shown(part) {
            counts.entry(part).or_insert(times);
        } else if statement.makes_calls() || is_open && !is_passed() {
            counts.remove(&part);
        } else if counts.contains_key(&(part - 1))
            && statement.shape.connectives == 0
            && is_passed()
        {
            counts.entry(part).or_insert(times);
        }
    }
}

/// A part matters as much as its statement does, or as the field of a struct that it is in.
fn share_slice(
    program: &Program,
    slice: &mut Slice,
    counts: &Counts,
    whole: &Statement,
    id: StatementId,
    failed_in: Option<StatementId>,
) {
    let fields = match &whole.effects.value {
        Origin::Fields(fields) => &fields[..],
        _ => &[],
    };
    let member = |part: StatementId| {
        // The first part takes the value of every field.
        let own = fields.iter().filter(|(_, field)| {
            part == whole.parts.start || field.overlaps(program.statements[part].span)
        });
        let through = own.filter_map(|(_, field)| program.part_at(id, field.start)).chain([id]);
        let members = through.filter_map(|id| slice.members.get(&id).copied());
        let mut best = members.max_by_key(|it| (it.reach, std::cmp::Reverse(it.distance)))?;
        best.distance = best.distance.saturating_add(failed_in.is_some_and(|it| it != part).into());
        counts.contains_key(&part).then_some(best)
    };
    let members: Vec<Option<Member>> = whole.parts.clone().map(member).collect();
    for (part, member) in whole.parts.clone().zip(members) {
        slice.members.remove(&part);
        slice.members.extend(member.map(|member| (part, member)));
    }
}
