//! One page that needs nothing else.
//!
//! The faults are plain markup, which the template escapes. The full ranking and the sources can
//! be large, so they travel as data, and the script draws the part that is in view.

mod data;
mod script;
mod tables;

use anyhow::Result;
use askama::Template;

use super::calls::{Signature, place};
use super::json::via_name;
use super::outline::diff::{self, DiffRow};
use super::outline::{
    AMPLE_COLUMNS, CONFIRMED_LINES, EditList, FLAKY, Fault, Lines, NO_SUSPECTS, Outline, Part,
    Position, SUSPECTED_LINES, Verdict, View, Words, backticked, link_in_words, place_in_test,
    verb,
};
use super::text::{clip, pieces, visible, visible_lines};
use super::values::{AMPLE, Phrase};
use crate::base::excerpt;
use crate::diagnosis::{FailedTest, Location, Suspect};
use crate::run::Edit;

const MESSAGE_CHARS: usize = 20_000;
const MESSAGE_LINES: usize = 12;
/// Keeps a chain short. The rest of a step's values are a click away.
const STEP_COLUMNS: usize = 80;
const CALL_COLUMNS: usize = 120;
/// A tree of more calls starts folded.
const UNFOLDED_CALLS: usize = 25;
/// Stands for the number of a fault in a link that belongs to none. `targets.js` reads the links.
const ALL: &str = "all";

pub fn render(outline: &Outline) -> Result<String> {
    let page = Page {
        outline,
        edits: outline.edits(),
        style: include_str!("page.css"),
        script: script::text(),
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
    script: String,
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

    /// From 0, as in links.
    fn number_of(&self, fault: &Fault) -> usize {
        self.outline.faults.element_offset(fault).unwrap_or_default()
    }

    fn step_values(&self, fault: &Fault, index: usize) -> Option<String> {
        Phrase::of_step(&fault.chain, index)?.text(STEP_COLUMNS)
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
        Some(format!("#line-{ALL}-{file}-{}", lines.first))
    }

    /// The link that selects a suspect in a fault's ranking.
    fn suspect_link(&self, fault: &Fault, suspect: &Suspect) -> String {
        let index = self.outline.diagnosis.suspects.element_offset(suspect).unwrap_or_default();
        format!("#suspect-{}-{index}", self.number_of(fault))
    }

    /// The link that shows a location's first line, with the ranking of the test's fault.
    fn line_link(&self, test: &FailedTest, location: &Location) -> String {
        let has_test = |fault: &Fault| fault.tests.iter().any(|it| it.id == test.id);
        let fault = self.outline.faults.iter().position(has_test);
        let scope = fault.map_or(ALL.to_owned(), |number| number.to_string());
        format!("#line-{scope}-{}-{}", location.file, location.span.start.line)
    }
}
