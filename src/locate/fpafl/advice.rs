//! Says when the evidence is weak, and what would sharpen it.

use super::Evidence;
use crate::diagnosis::coverage::if_measured;
use crate::locate::analysis::Analysis;
use crate::source::FunctionKind;

/// As many suspects as people read.
const READ: usize = 5;
/// The evidence is weak if those hold less than this share of the chance between them.
const LEAST_SHARE: f64 = 0.4;
/// More statements than this that the same tests run are more than the other evidence can order.
const MANY_ALIKE: usize = 10;

pub fn advice(analysis: &Analysis, evidence: &Evidence, chances: &[f64]) -> Option<String> {
    let mut order: Vec<usize> = (0..chances.len()).collect();
    order.sort_by(|&a, &b| chances[b].total_cmp(&chances[a]));
    let best = &evidence.facts[*order.first()?];
    // Nobody can write a test that calls a constant, or a function whose name is not known.
    let mut functions = order.iter().map(|&index| {
        analysis.program.function_of(analysis.candidates[evidence.facts[index].column])
    });
    let callable = functions.find(|it| it.kind != FunctionKind::Constant && !it.name.is_empty());
    let function = callable.map_or("the same code".to_owned(), |it| format!("`{}`", it.name));
    if analysis.passing.is_empty() && chances.len() > 1 {
        let (lack, remedy) = match analysis.unmeasured.passed {
            0 => ("no test passed", "a passing test"),
            _ => ("no passing test was measured", "measuring one"),
        };
        return Some(format!(
            "{lack}, so nothing clears any code; {remedy} that runs {function} would sharpen this"
        ));
    }
    if order.iter().take(READ).map(|&index| chances[index]).sum::<f64>() >= LEAST_SHARE {
        return None;
    }
    let alike = evidence
        .facts
        .iter()
        .filter(|facts| {
            best.untaken.is_none() && analysis.spectrum.same_tests(facts.column, best.column)
        })
        .count();
    Some(if alike > MANY_ALIKE {
        let measured = if_measured(analysis.unmeasured.passed);
        format!(
            "the {measured}tests cannot tell the first suspect from {} others; a passing test that runs {function} on similar input would sharpen this",
            alike - 1
        )
    } else {
        "no suspect stands out; a smaller failing test would sharpen this".to_owned()
    })
}
