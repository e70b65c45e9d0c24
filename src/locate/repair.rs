//! Corrects the counts of functions that a panic or a kill cut short.
//!
//! Coverage derives many counts by subtraction, on the premise that what enters a function leaves
//! it. Where that fails, code that never ran reads as run, and the line that panicked may not.

use rustc_hash::FxHashSet;

use super::counts::Counts;
use crate::execution::Execution;
use crate::run::Event;
use crate::source::{FunctionKind, Key, Program, StatementId, StatementKind};

/// Takes the counts of miscounted functions from a whole trace, and then puts right those of
/// macros and constants, which were borrowed from the statements that use them.
///
/// `with_code` are the statements that some trace shows, so that this one would have too.
pub fn from_trace(
    program: &Program,
    counts: &mut Counts,
    execution: &Execution,
    with_code: &FxHashSet<StatementId>,
) {
    let all_miscounted = ends_before_panic(program, execution);
    let is_borrowed =
        |id| matches!(program.function_of(id).kind, FunctionKind::Macro | FunctionKind::Constant);
    let is_unreliable = |id: StatementId| {
        all_miscounted
            || is_borrowed(id)
            || execution.miscounted.contains(&program.statements[id].function)
    };

    let unreliable: Vec<(StatementId, u32)> =
        counts.extract_if(.., |&id, _| is_unreliable(id)).collect();
    counts.extend(
        execution
            .runs
            .iter()
            .filter(|&(&id, _)| is_unreliable(id))
            .map(|(&id, runs)| (id, runs.count)),
    );

    // Some calls, like a slice's `len`, leave no code. What ran after them shows that they ran.
    for (&id, runs) in execution.runs.iter().filter(|&(&id, _)| is_unreliable(id)) {
        for before in
            program.dominators(id).skip(1).take_while(|it| !execution.runs.contains_key(it))
        {
            counts
                .entry(before)
                .and_modify(|count| *count = runs.count.min(*count))
                .or_insert(runs.count);
        }
    }

    let expanding = uses_of_open_macros(program, execution, &unreliable);
    for before in expanding.iter().flat_map(|&id| program.dominators(id)) {
        counts.entry(before).or_insert(1);
    }
    let in_progress = [&execution.stack[..], &expanding].concat();

    let mut used: FxHashSet<Key> =
        counts.keys().flat_map(|&id| program.statements[id].effects.names_used()).collect();
    for (id, count) in unreliable.into_iter().filter(|(id, _)| !execution.runs.contains_key(id)) {
        // A bare `break` has no code to show in a trace. It ran if the way to it was taken and the
        // test got further.
        let statement = &program.statements[id];
        let is_compiled_away =
            program.function_of(id).kind == FunctionKind::Constant && !statement.in_closure;
        let is_silent = is_compiled_away
            || statement.effects.calls.is_empty() && (statement.shape.size <= 1 || is_borrowed(id));
        let is_unfinished = |before: StatementId| {
            let inside = &program.statements[before].nested;
            in_progress
                .iter()
                .any(|&at| at == before || inside.contains(&at) && !inside.contains(&id))
        };
        // An arm that is taken goes on to its body.
        let is_plain_arm = statement.kind == StatementKind::Arm && !statement.shape.has_guard;
        let body = statement.nested.clone().next().filter(|_| is_plain_arm);
        let is_missing = |it| with_code.contains(&it) && !execution.runs.contains_key(&it);
        let ran = match statement.dominator {
            _ if is_missing(id) || body.is_some_and(is_missing) => false,
            Some(before) => is_silent && counts.contains_key(&before) && !is_unfinished(before),
            None => {
                // A call would have shown. So it is in another rule, or another macro of that name.
                let function = program.function_of(id);
                let would_show = function.kind == FunctionKind::Macro
                    && (statement.makes_calls() || statement.shape.tries > 0);
                is_borrowed(id) && !would_show && used.contains(&Key::of(function.short_name()))
            }
        };
        if ran {
            counts.insert(id, count);
            used.extend(statement.effects.names_used());
        }
    }
}

/// For each macro that the test failed in, the statement that uses it, where the trace has none.
/// Coverage is right up to the failure, so that is the first one which it `counted`.
fn uses_of_open_macros(
    program: &Program,
    execution: &Execution,
    counted: &[(StatementId, u32)],
) -> Vec<StatementId> {
    let open = execution.stack.iter().map(|&id| program.function_of(id));
    let uses = open.filter(|it| it.kind == FunctionKind::Macro).filter_map(|open| {
        let name = Key::of(open.short_name());
        let mut uses = counted.iter().map(|&(id, _)| id).filter(|&id| {
            program.function_of(id).kind == FunctionKind::Function
                && program.statements[id].effects.names_used().any(|used| used == name)
        });
        uses.clone().all(|id| !execution.runs.contains_key(&id)).then(|| uses.next())?
    });
    uses.collect()
}

/// The traced run died at the statement where the counted one panicked. It then cannot tell which
/// functions were cut short, or only ran to clean up.
fn ends_before_panic(program: &Program, execution: &Execution) -> bool {
    let panicked = execution.failure.site.and_then(|site| program.statement_near(site));
    panicked.is_some_and(|id| !program.statements[id].is_test && execution.runs.contains_key(&id))
        && !execution.trace.events.contains(&Event::Panic)
}

/// Goes by the stack alone: what leads up to each of its statements ran, and in a function that
/// was entered once, nothing beside or after it did, unless a loop came round.
pub fn from_stack(program: &Program, counts: &mut Counts, stack: &[StatementId]) {
    for &stopped in stack {
        let function = program.function_of(stopped);
        let entered_once =
            counts.get(&function.statements.start).is_none_or(|&entries| entries <= 1);
        if entered_once
            && function.kind == FunctionKind::Function
            && !program.statements[stopped].in_closure
        {
            for id in function.statements.clone().filter(|&id| !may_precede(program, id, stopped)) {
                counts.remove(&id);
            }
        }
    }
    for id in stack.iter().flat_map(|&stopped| program.dominators(stopped)) {
        counts.entry(id).or_insert(1);
    }
}

/// Whether a call that has got as far as `stopped` can have run `id`.
fn may_precede(program: &Program, id: StatementId, stopped: StatementId) -> bool {
    let statements = &program.statements;
    if id > stopped {
        let is_operand =
            statements[stopped].nested.contains(&id) && !statements[stopped].is_branch();
        return is_operand || statements[stopped..=id].iter().all(|between| between.in_loop);
    }
    // Of the branches around `stopped`, only the side that leads to it was taken.
    let apart = program
        .ancestors(id)
        .chain([id])
        .filter(|&outer| !statements[outer].nested.contains(&stopped));
    let is_on_the_way = |outermost: StatementId| {
        statements[outermost].parent.is_none()
            || program.dominators(stopped).any(|it| it == outermost)
    };
    statements[stopped].in_loop || apart.min().is_none_or(is_on_the_way)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::Text;
    use crate::run::{FileRole, SourceFile};

    /// Starts from counts that say every statement but `stopped` ran once, and lists what is left.
    fn check(body: &str, stopped: usize, expected: &[&str]) {
        let text = format!("fn f() {{ {body} }}");
        let source =
            SourceFile { path: "lib.rs".into(), text: text.clone(), role: FileRole::ProductRoot };
        let program = Program::read(&[source], &[]);
        let stopped = StatementId::new(stopped);
        let mut counts =
            program.statements.indices().filter(|&id| id != stopped).map(|id| (id, 1)).collect();
        from_stack(&program, &mut counts, &[stopped]);
        let left: Vec<_> =
            counts.keys().map(|&id| Text::new(&text).of(program.statements[id].span)).collect();
        assert_eq!(left, expected);
    }

    #[test]
    fn the_panicking_statement_ran_and_nothing_beside_or_after_it() {
        check("a(); if c { b(); } else { boom(); d(); } e();", 3, &["a()", "if c", "boom()"]);
    }

    #[test]
    fn the_rest_of_a_loop_may_have_run_before() {
        check("while c { boom(); d(); } e();", 1, &["while c", "boom()", "d()"]);
    }
}
