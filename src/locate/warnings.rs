//! Announces each weaker fallback that a diagnosis rests on.

use super::analysis::Analysis;
use crate::method::Method;
use crate::run::TargetKind;

pub fn warnings(analysis: &Analysis, method: Method) -> Vec<String> {
    let mut warnings = analysis.run.warnings.clone();
    if analysis.failing.is_empty() {
        return warnings;
    }
    warnings.extend(analysis.program.warnings.iter().cloned());
    if analysis.candidates.is_empty() {
        let warning = match analysis.unmeasured.failed {
            0 => "the failing tests ran no code that can be ranked; look at the tests themselves",
            _ => "the failing tests that could be measured ran only code that cannot be ranked",
        };
        warnings.push(warning.to_owned());
    } else if method.slices() {
        warnings.extend(truncated_traces(analysis));
        if analysis
            .failing
            .iter()
            .any(|it| it.slice.is_some() && it.test.id.kind == TargetKind::Doc)
        {
            warnings
                .push("doctests are not traced, so their slices rest on coverage alone".to_owned());
        }
    }
    warnings
}

fn truncated_traces(analysis: &Analysis) -> Option<String> {
    let mut truncated = analysis
        .failing
        .iter()
        .filter(|it| it.timeline.as_ref().is_some_and(|timeline| timeline.truncated));
    let first = &truncated.next()?.test.id.name;
    let others = match truncated.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    Some(format!(
        "only the end of the trace was kept for `{first}`{others}; all that ran before it stays in the slice"
    ))
}
