//! Chooses the few steps of a chain that people are shown.

use crate::diagnosis::{ChainStep, Via};

/// A person takes in about this many steps at a glance.
const MOST_SHOWN: usize = 6;

/// How much a step tells, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Interest {
    /// It decides, or it is the first to show the value since that was changed or left its cause.
    News,
    Computes,
    HandsOn,
}

/// Shows the cause, the failure and the `kept` steps. Between them come those that tell the most,
/// nearest the ends first. One that only hands on is shown if it is the first in its function. The
/// `idle` ones are not shown.
///
/// On entry, `dull` marks the steps that only hand the effect on. No format folds any further.
pub fn fold(steps: &mut [ChainStep], kept: &[usize], idle: &[usize]) {
    let line = |step: &ChainStep| (step.location.file, step.location.span.start.line);
    let Some(last) = steps.len().checked_sub(1) else {
        return;
    };
    let mut between: Vec<usize> = (1..last).collect();
    between.retain(|&index| {
        line(&steps[index]) != line(&steps[index - 1]) && line(&steps[index]) != line(&steps[last])
    });
    let interest = interest(steps);
    between.sort_by_key(|&index| (interest[index], index.min(2 * (last - index))));

    let mut shown = [&[0, last], kept].concat();
    shown.sort_unstable();
    shown.dedup();
    between.retain(|index| !shown.contains(index) && !idle.contains(index));
    for index in between {
        let is_elsewhere =
            shown.iter().all(|&other| steps[other].function != steps[index].function);
        if shown.len() < MOST_SHOWN
            && (interest[index] != Interest::HandsOn || is_elsewhere || steps.len() <= MOST_SHOWN)
        {
            shown.push(index);
        }
    }
    let mut folded = 0;
    for (index, step) in steps.iter_mut().enumerate() {
        step.dull = !shown.contains(&index);
        if step.dull {
            folded += 1;
        } else {
            step.folded = std::mem::take(&mut folded);
        }
    }
}

fn interest(steps: &[ChainStep]) -> Vec<Interest> {
    let has_values = steps.iter().any(|step| step.values.is_some());
    let (mut is_changed, mut has_left_the_cause) = (false, false);
    let interest = steps.iter().enumerate().map(|(index, step)| {
        is_changed |= !step.dull;
        let mut written = step.values.iter().flat_map(|it| &it.written);
        if written.any(|value| !value.is_name_only()) {
            let is_first_outside = !has_left_the_cause && step.function != steps[0].function;
            has_left_the_cause |= is_first_outside;
            if std::mem::take(&mut is_changed) || is_first_outside {
                return Interest::News;
            }
        }
        let next = steps.get(index + 1).and_then(|next| next.link.as_ref());
        let decides = next.is_some_and(|link| link.via == Via::Control);
        match step.dull {
            false if decides || !has_values => Interest::News,
            false => Interest::Computes,
            true => Interest::HandsOn,
        }
    });
    interest.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::span::{Point, Span};
    use crate::diagnosis::Location;

    /// `steps` has `c` for one that computes, and `.` for one that only hands on. `expected` has
    /// the line of each that is shown, and how many are folded before it.
    #[track_caller]
    fn check(steps: &str, expected: &[(u32, usize)]) {
        let step = |(line, kind)| {
            let start = Point { line, column: 1 };
            let location = Location { file: 0, span: Span { start, end: start } };
            ChainStep {
                location,
                function: String::new(),
                link: None,
                dull: kind == '.',
                folded: 0,
                values: None,
            }
        };
        let mut steps: Vec<_> = (1..).zip(steps.chars()).map(step).collect();
        fold(&mut steps, &[], &[]);
        let shown = steps.iter().filter(|step| !step.dull);
        let shown: Vec<_> =
            shown.map(|step| (step.location.span.start.line, step.folded)).collect();
        assert_eq!(shown, expected);
    }

    #[test]
    fn a_long_chain_loses_its_middle() {
        check(&"c".repeat(20), &[(1, 0), (2, 0), (3, 0), (4, 0), (19, 14), (20, 0)]);
    }

    #[test]
    fn steps_that_only_hand_on_are_folded_but_never_the_ends() {
        check("...c....", &[(1, 0), (4, 2), (8, 3)]);
        check("...", &[(1, 0), (2, 0), (3, 0)]);
    }
}
