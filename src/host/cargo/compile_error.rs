//! What an error of a build is about.

use camino::Utf8PathBuf;
use cargo_metadata::CompilerMessage;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel, DiagnosticSpan};

/// Of a longer span, such as a whole function, only the first line is meant.
const MOST_LINES: usize = 6;

#[derive(Debug, Default)]
pub struct CompileError {
    /// The root file of the crate that has it.
    pub crate_root: Utf8PathBuf,
    /// Each file and line that it cites.
    pub lines: Vec<(Utf8PathBuf, usize)>,
    /// The names in the code that it quotes.
    pub names: Vec<String>,
    /// The text of the lines where it is.
    pub code: String,
}

impl CompileError {
    pub fn of(message: &CompilerMessage) -> Option<CompileError> {
        let diagnostic = Some(&message.message).filter(|it| it.level == DiagnosticLevel::Error)?;
        let crate_root = message.target.src_path.clone();
        let mut error = CompileError { crate_root, ..CompileError::default() };
        error.read(diagnostic);
        let own = diagnostic.spans.iter().filter(|span| span.is_primary);
        error.code =
            own.flat_map(|span| span.text.iter().take(MOST_LINES)).map(|it| &*it.text).collect();
        Some(error)
    }

    /// For what cargo itself or a build script said.
    pub fn in_words(text: &str) -> CompileError {
        CompileError { names: quoted_names(text).collect(), ..CompileError::default() }
    }

    fn read(&mut self, diagnostic: &Diagnostic) {
        self.names.extend(quoted_names(&diagnostic.message));
        for span in &diagnostic.spans {
            self.names.extend(span.label.iter().flat_map(|label| quoted_names(label)));
            for span in std::iter::successors(Some(span), call_of_macro) {
                let is_short = span.line_end < span.line_start + MOST_LINES;
                let lines =
                    span.line_start..=if is_short { span.line_end } else { span.line_start };
                self.lines.extend(lines.map(|line| (span.file_name.clone().into(), line)));
            }
        }
        // A note says where something is defined. A suggestion may point anywhere.
        let notes = diagnostic.children.iter().filter(|it| it.level == DiagnosticLevel::Note);
        notes.for_each(|note| self.read(note));
    }
}

fn call_of_macro<'a>(span: &&'a DiagnosticSpan) -> Option<&'a DiagnosticSpan> {
    Some(&span.expansion.as_ref()?.span)
}

fn quoted_names(text: &str) -> impl Iterator<Item = String> {
    let quoted = text.split('`').skip(1).step_by(2);
    let names = quoted.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'));
    names.filter(|name| !name.is_empty()).map(str::to_owned)
}
