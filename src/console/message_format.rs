//! Cargo's `--message-format`, which holds for the compiler's messages and for the diagnosis alike.

use std::io::Write;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

use super::workflow_commands::{Syntax, defuse};
use crate::secrets;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MessageFormat {
    #[default]
    Human,
    /// One `file:line:column: message` line each.
    Short,
    /// One JSON object to a line.
    Json(Rendering),
}

/// How the text for people inside a JSON message looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rendering {
    pub is_short: bool,
    pub is_colored: bool,
}

/// The flag takes a list of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Word {
    Human,
    Short,
    Json,
    JsonDiagnosticShort,
    JsonDiagnosticRenderedAnsi,
}

impl MessageFormat {
    pub fn from_words(words: &[Word]) -> Result<MessageFormat> {
        let rendering = Rendering {
            is_short: words.contains(&Word::JsonDiagnosticShort),
            is_colored: words.contains(&Word::JsonDiagnosticRenderedAnsi),
        };
        let mut formats = words.iter().map(|word| match word {
            Word::Human => MessageFormat::Human,
            Word::Short => MessageFormat::Short,
            _ => MessageFormat::Json(rendering),
        });
        let first = formats.next().unwrap_or_default();
        ensure!(
            formats.all(|other| other == first),
            "`--message-format` takes only one of `human`, `short` and `json`"
        );
        Ok(first)
    }

    pub fn is_json(self) -> bool {
        matches!(self, MessageFormat::Json(_))
    }

    /// Cargo is always asked for JSON, since that says what was built.
    pub fn for_cargo(self) -> String {
        let (kind, Rendering { is_short, is_colored }) = match self {
            MessageFormat::Json(rendering) => ("json", rendering),
            other => {
                let is_short = other == MessageFormat::Short;
                ("json-render-diagnostics", Rendering { is_short, is_colored: false })
            }
        };
        let short = if is_short { ",json-diagnostic-short" } else { "" };
        let ansi = if is_colored { ",json-diagnostic-rendered-ansi" } else { "" };
        format!("--message-format={kind}{short}{ansi}")
    }

    /// Hands one of cargo's JSON messages on to stdout, if the user asked for those.
    pub fn forward(self, line: &str) {
        if self.is_json() {
            let line = defuse(&without_secrets(line), Syntax::Json);
            // A reader that has gone away needs no more.
            let _ = writeln!(std::io::stdout().lock(), "{line}");
        }
    }
}

/// Only prose and a build script's variables change. Tools need the paths and names as they are.
fn without_secrets(line: &str) -> String {
    let message: Value = serde_json::from_str(line).unwrap_or_default();
    let mut line = line.to_owned();
    let mut open = vec![("", &message)];
    while let Some((key, value)) = open.pop() {
        match value {
            Value::Object(fields) => open.extend(fields.iter().map(|(key, it)| (&**key, it))),
            Value::Array(items) => open.extend(items.iter().map(|item| (key, item))),
            Value::String(text) if ["message", "rendered", "label", "env"].contains(&key) => {
                line = line.replace(&value.to_string(), &json!(secrets::hide(text)).to_string());
            }
            _ => {}
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_about_json_combine_and_other_kinds_do_not() {
        let of = |words: &[Word]| MessageFormat::from_words(words).map(MessageFormat::for_cargo);
        assert_eq!(of(&[]).unwrap(), "--message-format=json-render-diagnostics");
        assert_eq!(
            of(&[Word::JsonDiagnosticRenderedAnsi, Word::JsonDiagnosticShort]).unwrap(),
            "--message-format=json,json-diagnostic-short,json-diagnostic-rendered-ansi"
        );
        assert!(of(&[Word::Short, Word::JsonDiagnosticShort]).is_err());
    }
}
