//! The classic complexity metrics of a function.

use big_code_analysis::{LANG, Metric, MetricsOptions, Source, analyze};

use super::{Call, Function, FunctionKind, Program};
use crate::base::text::Text;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Metrics {
    /// McCabe's: one more than the number of decisions, with those of its closures.
    pub cyclomatic: u32,
    /// Without comments and blank lines.
    pub lines: u32,
    pub halstead_volume: f64,
    pub halstead_difficulty: f64,
    /// How many branches, loops and closures are around its deepest statement.
    pub nesting: u32,
    /// It calls itself directly.
    pub is_recursive: bool,
}

impl Metrics {
    /// `text` is that of the function's file.
    pub fn of(program: &Program, function: &Function, text: &Text) -> Metrics {
        let statements = &program.statements[function.statements.range()];
        let mut calls = statements.iter().flat_map(|statement| &statement.effects.calls);
        let mut metrics = Metrics {
            cyclomatic: 1,
            lines: function.span.lines().count() as u32,
            nesting: statements.iter().map(|statement| statement.nesting).max().unwrap_or(0),
            is_recursive: calls.any(|call| calls_itself(function, call, text)),
            ..Metrics::default()
        };
        if function.kind != FunctionKind::Function {
            return metrics;
        }

        let source = Source::new(LANG::Rust, text.of(function.span).as_bytes());
        let wanted = [Metric::Cyclomatic, Metric::Halstead, Metric::Loc];
        if let Ok(whole) = analyze(source, MetricsOptions::default().with_only(&wanted))
            && let Some(space) = whole.spaces.first()
        {
            metrics.cyclomatic = space.metrics.cyclomatic.cyclomatic_sum() as u32;
            metrics.lines = space.metrics.loc.ploc() as u32;
            metrics.halstead_volume = space.metrics.halstead.volume();
            metrics.halstead_difficulty = space.metrics.halstead.difficulty();
        }
        metrics
    }
}

/// The name alone would also match `self.items.len()` inside `len`.
fn calls_itself(function: &Function, call: &Call, text: &Text) -> bool {
    if call.name != function.short_name() {
        return false;
    }
    let (before, after) = text.split(call.at);
    if before.ends_with('.') {
        call.arguments.first().is_some_and(|receiver| text.of(receiver.span) == "self")
    } else {
        after.starts_with("Self::") || after.starts_with(&function.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{FileRole, SourceFile};

    fn metrics(text: &str) -> Vec<Metrics> {
        let source = SourceFile {
            path: "lib.rs".into(),
            text: text.to_owned(),
            role: FileRole::ProductRoot,
        };
        let program = Program::read(&[source], &[]);
        let of = |function| Metrics::of(&program, function, &Text::new(text));
        program.functions.iter().map(of).collect()
    }

    #[test]
    fn measures_a_method() {
        let found = metrics(
            "impl Tree {
                /// Größe.
                fn sum(&self, limit: u32) -> u32 {
                    // A comment.
                    for leaf in &self.leaves {

                        if *leaf > limit && limit > 0 { return 0; }
                    }
                    1
                }
                fn one() -> u32 { 1 }
            }",
        );
        assert_eq!((found[0].cyclomatic, found[0].lines, found[0].nesting), (4, 6, 2));
        assert_eq!((found[1].cyclomatic, found[1].lines, found[1].nesting), (1, 1, 0));
        assert!(found[0].halstead_volume > 3.0 * found[1].halstead_volume);
        assert!(found[0].halstead_difficulty > found[1].halstead_difficulty);
    }

    #[test]
    fn tells_recursion_from_delegation() {
        let found = metrics(
            "fn gcd(a: u32, b: u32) -> u32 { if b == 0 { a } else { gcd(b, a % b) } }
             fn max(a: u32) -> u32 { a.max(std::cmp::max(1, 2)) }
             impl List {
                fn skip(&mut self) { self.skip() }
                fn len(&self) -> usize { self.items.len() }
                fn new() -> Self { List(Vec::new()) }
             }",
        );
        let recursive: Vec<_> = found.iter().map(|metrics| metrics.is_recursive).collect();
        assert_eq!(recursive, [true, false, true, false, false]);
    }
}
