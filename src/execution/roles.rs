//! Guesses from the names that a statement calls whether it writes output or ends the process.

use crate::base::span::Span;
use crate::source::graph::Channel;
use crate::source::{Call, Program, Statement, StatementId};

const WRITE_CALLS: [&str; 7] =
    ["write!", "writeln!", "write", "write_all", "write_fmt", "write_str", "write_char"];
const ERROR_CALLS: [&str; 6] = ["Err", "bail!", "ensure!", "exit", "abort", "panic!"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It prints to this stream, or writes to one that only the running program knows.
    Writer(Option<Channel>),
    /// It can end in an error.
    Check,
    /// It decides whether output is written, or whether other code is skipped.
    Gate,
    Other,
}

pub fn role(program: &Program, id: StatementId) -> Role {
    let statement = &program.statements[id];
    let nested = || statement.nested.clone().map(|id| &program.statements[id]);
    let fails = |statement: &Statement| calls(statement, &ERROR_CALLS);
    // What a `fmt` writes is part of the write that called it.
    let is_formatting = program.function_of(id).short_name() == "fmt";
    match writes(statement) {
        _ if is_formatting => Role::Other,
        Some(stream) => Role::Writer(stream),
        None if statement.shape.tries > 0 || calls(statement, &["ensure!"]) => Role::Check,
        None if statement.is_branch() && nested().any(|it| it.parent == Some(id) && fails(it)) => {
            Role::Check
        }
        None if statement.is_branch() && nested().any(|it| writes(it).is_some()) => Role::Gate,
        None if !statement.may_skip.is_empty() => Role::Gate,
        None => Role::Other,
    }
}

/// Where a statement names the writers that it writes to.
pub fn destinations(statement: &Statement) -> impl Iterator<Item = Span> {
    let writes = statement.effects.calls.iter().filter(|call| WRITE_CALLS.contains(&&*call.name));
    writes
        .filter_map(|call| call.arguments.first().filter(|it| it.place.is_some()).map(|it| it.span))
}

/// Whether the process cannot get past it.
pub fn ends_the_process(statement: &Statement) -> bool {
    let is_the_end = |(name, arguments)| matches!((name, arguments), ("exit", 1) | ("abort", 0));
    let mut calls = statement.effects.calls.iter();
    statement.nested.is_empty()
        && calls.any(|call| is_the_end((&*call.name, call.arguments.len())) && is_free(call))
}

/// A method's receiver is an argument that stands before the call.
fn is_free(call: &Call) -> bool {
    call.arguments.iter().all(|argument| argument.span.start > call.at)
}

fn writes(statement: &Statement) -> Option<Option<Channel>> {
    match () {
        () if calls(statement, &["print!", "println!"]) => Some(Some(Channel::Stdout)),
        () if calls(statement, &["eprint!", "eprintln!"]) => Some(Some(Channel::Stderr)),
        () => calls(statement, &WRITE_CALLS).then_some(None),
    }
}

fn calls(statement: &Statement, names: &[&str]) -> bool {
    statement.effects.calls.iter().any(|call| names.contains(&call.name.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{FileRole, SourceFile};

    fn role_of_first(body: &str) -> Role {
        let (path, text) = ("lib.rs".into(), format!("fn f() {{ {body} }}"));
        role(
            &Program::read(&[SourceFile { path, text, role: FileRole::ProductRoot }], &[]),
            StatementId::new(0),
        )
    }

    #[test]
    fn a_branch_has_the_role_that_its_own_body_gives_it() {
        assert_eq!(role_of_first("if a { exit(1); }"), Role::Check);
        assert_eq!(role_of_first("if a { println!(); }"), Role::Gate);
        assert_eq!(role_of_first("if a { n += 1; }"), Role::Other);
        assert_ne!(role_of_first("if a { if b { exit(1); } }"), Role::Check);
    }
}
