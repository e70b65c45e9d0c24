//! A place in the sources as the user types it, and the statement that it means.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use camino::{Utf8Path, Utf8PathBuf};

use crate::base::span::{Point, Span};
use crate::base::text::{byte_column, split_location};
use crate::diagnosis::Location;
use crate::locate::Analysis;
use crate::source::StatementId;

/// `FILE:LINE`, perhaps followed by `:COLUMN` and `#N`.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    file: Utf8PathBuf,
    line: u32,
    /// In characters, as reports print it.
    column: Option<u32>,
    /// Which execution, from 1.
    pub number: Option<u32>,
}

/// The code at a place.
#[derive(Clone, Copy)]
pub struct Line {
    /// Never a part of another.
    pub statement: StatementId,
    /// The part of it that is on the line, if it is ranked by parts. Otherwise the statement.
    pub part: StatementId,
    pub location: Location,
}

impl FromStr for Place {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Place> {
        const FORM: &str = "expected FILE:LINE or FILE:LINE#N, with numbers from 1";
        let positive = |digits: &str| digits.parse().ok().filter(|&it: &u32| it > 0);
        let (text, number) = match text.rsplit_once('#').filter(|it| !it.1.contains(':')) {
            Some((text, number)) => (text, Some(positive(number).context(FORM)?)),
            None => (text, None),
        };
        let (file, line, column) = split_location(text).context(FORM)?;
        ensure!(!file.is_empty() && line > 0 && column != Some(0), FORM);
        Ok(Place {
            file: file.replace('\\', "/").trim_start_matches("./").into(),
            line,
            column,
            number,
        })
    }
}

impl Place {
    pub fn find(&self, analysis: &Analysis) -> Result<Line> {
        let (file, line) = (self.find_file(analysis)?, self.line);
        let (source, program) = (&analysis.run.sources[file as usize], analysis.program);
        let text = source.text.lines().nth(line as usize - 1);
        let text = text.with_context(|| format!("`{}` has no line {line}", source.path))?;
        let has_code = text.split("//").next().is_some_and(|it| it.contains(char::is_alphanumeric));

        let span = |id: StatementId| program.statements[id].span;
        let on_line = analysis
            .statements_of(file)
            .filter(|&id| has_code && program.whole(id) == id && span(id).lines().contains(&line));
        let point = self.column.map(|column| Point { line, column: byte_column(text, column) });
        let at_column = || {
            on_line.clone().find(|&id| Some(span(id).start) == point).or_else(|| {
                on_line.clone().rfind(|&id| point.is_some_and(|point| span(id).contains(point)))
            })
        };
        let starting = || on_line.clone().find(|&id| span(id).start.line == line);
        let Some(id) = at_column().or_else(starting).or_else(|| on_line.clone().next_back()) else {
            let mut starts =
                analysis.statements_of(file).map(|id| span(id).start.line).collect::<Vec<_>>();
            starts.sort_unstable_by_key(|&start| (start.abs_diff(line), start < line));
            let hint = starts.first().map(|it| format!("; the nearest one is on line {it}"));
            bail!("`{}:{line}` holds no statement{}", source.path, hint.unwrap_or_default());
        };

        let statement = &program.statements[id];
        let (start, end) =
            (Point { line, column: 1 }, Point { line, column: text.len() as u32 + 1 });
        let span = match statement.span {
            whole if whole.start.line == line && statement.nested.is_empty() => whole,
            whole if whole.start.line == line && statement.is_branch() => {
                Span { end: whole.end.max(end), ..whole }
            }
            whole => Span { start: whole.start.max(start), end },
        };
        let part = program
            .part_at(id, Point { line, column: text.len() as u32 })
            .filter(|_| span.start > statement.span.start);
        Ok(Line {
            statement: id,
            part: part.unwrap_or(id),
            location: Location { file: file as usize, span },
        })
    }

    /// The path may be relative to the workspace, to a folder in it, or to one above it.
    fn find_file(&self, analysis: &Analysis) -> Result<u32> {
        let paths = || (0..).zip(analysis.run.sources.iter().map(|it| it.path.as_path()));
        let from_above = paths().filter(|(_, path)| self.file.ends_with(path));
        let from_below: Vec<(u32, &Utf8Path)> =
            paths().filter(|(_, path)| path.ends_with(&self.file)).collect();
        match (from_above.max_by_key(|(_, path)| path.as_str().len()), &from_below[..]) {
            (Some((file, _)), _) | (None, &[(file, _)]) => Ok(file),
            (None, []) => bail!("`{}` is not among the sources of this run", self.file),
            (None, [(_, first), (_, second), ..]) => {
                bail!("`{}` could be `{first}` or `{second}`", self.file)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_may_have_a_column_and_a_number() {
        let parts = |text: &str| {
            let Place { file, line, column, number } = text.parse().ok()?;
            Some((file.into_string(), line, column, number))
        };
        assert_eq!(parts("./src/a.rs:3"), Some(("src/a.rs".into(), 3, None, None)));
        assert_eq!(parts(r"C:\w#1\a.rs:3:9#2"), Some(("C:/w#1/a.rs".into(), 3, Some(9), Some(2))));
        for bad in ["a.rs", "a.rs:0", "a.rs:0:3", "a.rs:3:0", ":3", "a.rs:3#0", "a.rs:3#", "a.rs:x"]
        {
            assert_eq!(parts(bad), None, "{bad}");
        }
    }
}
