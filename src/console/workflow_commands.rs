//! Escapes text from the tested code, so that GitHub Actions' runner does not obey it as a command.
//! See <https://docs.github.com/actions/reference/workflows-and-actions/workflow-commands>.
//!
//! This is done wherever we run, since a container may not have the runner's variables, and a
//! report's file may be printed by a later step.

/// Lines of Rust start with these, and no command is named so.
const PATHS: [&str; 3] = ["::std::", "::core::", "::alloc::"];

/// What a text is written in, which decides how a character can be escaped.
#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    Plain,
    Json,
    Html,
}

/// Breaks up whatever the runner would read as a command: `::name` after leading space, and `##[`
/// anywhere. JSON and HTML keep their meaning; plain text gains a backslash.
///
/// `::stop-commands::` would not do. It would spoil a report that is redirected to a file, and
/// the runner reads stdout and stderr in no fixed order, so it could swallow our annotations.
pub fn defuse(text: &str, syntax: Syntax) -> String {
    let (colon, bracket) = match syntax {
        Syntax::Plain => (r"\:", r"\["),
        Syntax::Json => (r"\u003a", r"\u005b"),
        Syntax::Html => ("&#58;", "&#91;"),
    };
    let text = text.replace("##[", &format!("##{bracket}"));
    let escape = |line: &str| match is_command(line.trim_start()) {
        true => line.replacen(':', colon, 1),
        false => line.to_owned(),
    };
    text.split_inclusive(['\n', '\r']).map(escape).collect()
}

/// Rustc's `::: src/lib.rs` is none.
fn is_command(line: &str) -> bool {
    line.strip_prefix("::").is_some_and(|name| name.starts_with(char::is_alphabetic))
        && !PATHS.iter().any(|path| line.starts_with(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_broken_up() {
        let log = "a::b\n \u{a0}::error::x\r::debug::y\nsee ###[group]z\n";
        let defused = "a::b\n \u{a0}\\::error::x\r\\::debug::y\nsee ###\\[group]z\n";
        assert_eq!(defuse(log, Syntax::Plain), defused);
    }

    #[test]
    fn rust_and_rustcs_messages_stay_as_they_are() {
        let log = "  ::std::mem::swap(a, b);\n ::: src/lib.rs:3:1\n";
        assert_eq!(defuse(log, Syntax::Plain), log);
    }
}
