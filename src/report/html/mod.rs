//! One page that needs nothing else.
//!
//! The faults are plain markup, which the template escapes. The full ranking and the sources can
//! be large, so they travel as data, and the script draws the part that is in view.

mod data;
mod picture;

use anyhow::Result;
use askama::Template;

use self::picture::Picture;
use super::outline::diff::{self, DiffRow};
use super::outline::{
    AMPLE_COLUMNS, CONFIRMED_LINES, EditList, FLAKY, Fault, Lines, NO_SUSPECTS, Outline, Part,
    Position, SUSPECTED_LINES, Verdict, View, Words, backticked, place_in_test, verb,
};
use super::text::{clip, pieces, visible, visible_lines};
use super::values::AMPLE;
use crate::diagnosis::{FailedTest, Location, Suspect};
use crate::excerpt;
use crate::run::Edit;

const MESSAGE_CHARS: usize = 20_000;
const MESSAGE_LINES: usize = 12;

pub fn render(outline: &Outline) -> Result<String> {
    let page = Page {
        outline,
        edits: outline.edits(),
        style: include_str!("page.css"),
        script: concat!(include_str!("highlight.js"), include_str!("page.js")),
        data: data::script_text(outline)?,
    };
    Ok(page.render()? + "\n")
}

#[derive(Template)]
#[template(path = "page.html", config = "src/report/html/askama.toml")]
struct Page<'a> {
    outline: &'a Outline<'a>,
    edits: EditList<'a>,
    style: &'static str,
    script: &'static str,
    data: String,
}

impl Page<'_> {
    fn message(&self, test: &FailedTest) -> String {
        // What an excerpt leaves out is in the output below it.
        let limit = if test.output.is_empty() { MESSAGE_CHARS } else { MESSAGE_LINES };
        visible_lines(&clip(&excerpt::text(&test.message, limit), MESSAGE_CHARS))
    }

    fn victims_of(&self, fault: &Fault) -> Option<String> {
        self.outline.victims_of(fault, backticked)
    }

    fn other_victims(&self) -> Option<String> {
        self.outline.other_victims(backticked)
    }

    fn picture(&self, fault: &Fault) -> Picture {
        let number = self.outline.faults.element_offset(fault).unwrap_or_default();
        Picture::new(&self.outline.sources, number, &fault.chain)
    }

    fn values(&self, suspect: &Suspect, fault: &Fault) -> Option<String> {
        self.outline.values(suspect, fault)?.text(AMPLE)
    }

    fn old_text(&self, suspect: &Suspect) -> Option<String> {
        Some(self.outline.old_text(suspect, AMPLE_COLUMNS)?.plain())
    }

    fn confirmed_diff(&self, edit: &Edit) -> Vec<DiffRow> {
        diff::rows(edit, CONFIRMED_LINES, AMPLE_COLUMNS)
    }

    fn suspected_diff(&self, edit: &Edit) -> Vec<DiffRow> {
        diff::rows(edit, SUSPECTED_LINES, AMPLE_COLUMNS)
    }

    fn other_edits(&self) -> Option<Words<'_>> {
        self.edits.rest.as_deref().map(Words::of_phrase)
    }

    /// Only the sources can be viewed.
    fn lines_link(&self, lines: &Lines) -> Option<String> {
        let file = self.outline.sources.index_of(lines.path)?;
        Some(format!("#line-{file}-{}", lines.first))
    }

    /// The link that selects a suspect.
    fn suspect_link(&self, suspect: &Suspect) -> String {
        let index = self.outline.diagnosis.suspects.element_offset(suspect);
        format!("#suspect-{}", index.unwrap_or_default())
    }

    /// The link that shows a location's first line.
    fn line_link(&self, location: &Location) -> String {
        format!("#line-{}-{}", location.file, location.span.start.line)
    }
}
