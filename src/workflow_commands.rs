//! Escapes text from the tested code, so that GitHub Actions' runner does not obey it as a command.
//! See <https://docs.github.com/actions/reference/workflows-and-actions/workflow-commands>.

/// What a text is written in, which decides how a character can be escaped.
#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    Plain,
    Json,
    Html,
}

/// Breaks up whatever the runner would read as a command: `::` after leading space, and `##[`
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
    let escape = |line: &str| {
        if line.trim_start().starts_with("::") {
            line.replacen(':', colon, 1)
        } else {
            line.to_owned()
        }
    };
    text.split_inclusive('\n').map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_broken_up() {
        let log = "a::b\n \u{a0}::error::x\nsee ###[group]y\n";
        let defused = "a::b\n \u{a0}\\::error::x\nsee ###\\[group]y\n";
        assert_eq!(defuse(log, Syntax::Plain), defused);
    }
}
