//! Lets coverage regions stand in for statements wherever the parser found no function.

use super::file::File;
use super::{Function, FunctionId, FunctionKind, Statement, StatementKind};
use crate::base::span::Span;
use crate::run::Region;

pub fn of_file(regions: &[Region], file: u32) -> &[Region] {
    let start = regions.partition_point(|region| region.file < file);
    &regions[start..regions.partition_point(|region| region.file <= file)]
}

pub fn fill_gaps(file: &mut File, text: &str, regions: &[Region]) {
    let mut parsed: Vec<Span> = file.functions.iter().map(|function| function.span).collect();
    parsed.sort_unstable();
    // Functions nest, so each stands for the furthest end so far.
    for index in 1..parsed.len() {
        parsed[index].end = parsed[index].end.max(parsed[index - 1].end);
    }
    let is_parsed = |span: Span| {
        let before = parsed.partition_point(|function| function.start < span.end);
        parsed[..before].last().is_some_and(|function| function.overlaps(span))
    };

    let lines: Vec<&str> = text.split('\n').collect();
    let mut function = None;
    let mut after_cfg_test = None;
    for span in regions.iter().map(|region| region.span).filter(|&span| !is_parsed(span)) {
        let Some(line) = lines.get((span.start.line as usize).wrapping_sub(1)) else {
            continue;
        };
        let code = line.get((span.start.column as usize).saturating_sub(1)..).unwrap_or_default();
        if let Some(name) = signature_name(code) {
            function = Some(start_function(file, name, span));
        } else if code.starts_with(|first| !matches!(first, '{' | '}' | '#')) {
            let function = *function.get_or_insert_with(|| start_function(file, "", span));
            // Without any syntax, go by the custom that tests come last.
            let first_test_line = *after_cfg_test.get_or_insert_with(|| {
                let unread = file.problem.is_some() && parsed.is_empty();
                lines
                    .iter()
                    .position(|line| unread && line.starts_with("#[cfg(test)]"))
                    .unwrap_or(usize::MAX)
            });
            let is_test = file.functions[function].is_test
                || span.start.line as usize > first_test_line
                || file.test_spans.iter().any(|test| test.overlaps(span))
                || has_test_attribute(&lines, file.functions[function].span);
            file.functions[function].is_test = is_test;
            push_statement(file, function, span);
        }
    }
}

/// A function's first region is its signature.
fn signature_name(code: &str) -> Option<&str> {
    let (qualifiers, rest) = code.split_once("fn ")?;
    let name = rest.split(['(', '<', ' ']).next()?;
    (!qualifiers.contains(['=', '{', '|', '.'])).then_some(name.trim_start_matches('$'))
}

fn has_test_attribute(lines: &[&str], function: Span) -> bool {
    let above = lines.iter().take(function.start.line as usize - 1).rev().map(|line| line.trim());
    above.take_while(|line| line.starts_with("#[")).any(|line| line.ends_with("test]"))
}

fn start_function(file: &mut File, name: &str, span: Span) -> FunctionId {
    let next = file.statements.next_idx();
    file.functions.push(Function {
        file: file.number,
        name: name.to_owned(),
        kind: FunctionKind::Unparsed,
        span,
        statements: next.until(next),
        ..Function::default()
    })
}

/// Regions that start on one line make one statement.
fn push_statement(file: &mut File, function: FunctionId, span: Span) {
    let owner = &mut file.functions[function];
    owner.span.end = owner.span.end.max(span.end);
    match file.statements.last_mut() {
        Some(last) if last.function == function && last.span.start.line == span.start.line => {
            last.span.end = last.span.end.max(span.end);
            last.code = last.span;
        }
        _ => {
            owner.statements.end += 1;
            file.statements.push(Statement {
                file: file.number,
                span,
                code: span,
                kind: StatementKind::Region,
                function,
                is_test: owner.is_test,
                ..Statement::default()
            });
        }
    }
}
