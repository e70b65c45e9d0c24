//! The suspected edits that are no executed statement, and the old text of those that are.

use camino::Utf8Path;

use super::words::{Lines, Words};
use super::{Outline, diff};
use crate::diagnosis::method::Method;
use crate::diagnosis::{Location, Suspect, SuspectEdit};
use crate::report::text::{count, visible};
use crate::run::Edit;

/// How many lines of each side of a suspected edit are shown.
pub const SUSPECTED_LINES: usize = 3;
/// What the formats without a screen to fit allow one line.
pub const AMPLE_COLUMNS: usize = 160;
const MIN_CHANCE: f64 = 0.01;
/// Other methods' scores are no chances, so there an edit leads if it is more likely than not.
const EVEN_CHANCE: f64 = 0.5;

pub struct EditList<'a> {
    /// Best first.
    pub entries: Vec<ListedEdit<'a>>,
    /// Counts those that are left out.
    pub rest: Option<String>,
    pub position: Position,
}

pub struct ListedEdit<'a> {
    pub edit: &'a Edit,
    pub what: Words<'a>,
    /// The edit's summary, if that says more than `what`.
    pub summary: Option<Words<'a>>,
    pub score: f64,
    /// "40%"
    pub chance: String,
}

/// Where a report has its list of edits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    /// The list is about all faults, so it can stand in one only if there is no other.
    BeforeFaults,
    BeforeSuspects,
    Last,
}

impl<'a> Outline<'a> {
    pub fn edits(&self) -> EditList<'a> {
        let open = if self.is_all_settled { Vec::new() } else { self.unconfirmed_edits() };
        let likely = open.iter().take_while(|it| it.score >= MIN_CHANCE).count();
        let entries: Vec<_> = open[..likely.min(self.top)].iter().map(|it| listed(it)).collect();
        let rest = match (likely - entries.len(), open.len() - entries.len()) {
            // Unlikely edits alone are not worth a line.
            _ if entries.is_empty() => None,
            (_, 0) => None,
            (0, more) => Some(format!("{} with a chance below 1%", count(more, "more edit"))),
            (_, more) => Some(format!(
                "{}; `--top {likely}` shows all with a chance of 1% or more",
                count(more, "more edit")
            )),
        };
        let to_beat = match (self.diagnosis.suspects.first(), self.diagnosis.method) {
            (None, _) => 0.0,
            (Some(first), Method::Fpafl) => first.score,
            (Some(_), _) => EVEN_CHANCE,
        };
        let leads = entries.first().is_some_and(|best| best.score > to_beat);
        let position = match self.faults.len() {
            1 if leads => Position::BeforeSuspects,
            2.. if leads => Position::BeforeFaults,
            _ => Position::Last,
        };
        EditList { entries, rest, position }
    }

    pub(super) fn unconfirmed_edits(&self) -> Vec<&'a SuspectEdit> {
        let confirmed = self.proven().iter().flat_map(|it| &it.cause.edits);
        let edits = self.diagnosis.edits.iter();
        edits.filter(|it| !confirmed.clone().any(|edit| edit.overlaps(&it.edit))).collect()
    }

    /// "was: 4 => 30,", on one line of at most `columns`.
    pub fn old_text(&self, suspect: &Suspect, columns: usize) -> Option<Words<'a>> {
        const LABEL: &str = "was: ";
        let lines = suspect.before.as_ref()?.lines().map(str::trim);
        let text = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
        let text = diff::cut(&text, columns.saturating_sub(LABEL.len()));
        (!text.is_empty()).then(|| Words::new(LABEL).value(&text))
    }

    pub fn summary(&self, edit: &Edit) -> Option<Words<'a>> {
        edit.summary.as_deref().map(Words::of_phrase)
    }

    pub fn lines_of(&self, edit: &'a Edit) -> Lines<'a> {
        self.lines(&edit.file, edit.line, *edit.lines().end())
    }

    pub fn lines_at(&self, location: Location) -> Lines<'a> {
        self.lines(self.sources.path(location), location.span.start.line, location.span.end.line)
    }

    pub(super) fn lines(&self, path: &'a Utf8Path, first: u32, last: u32) -> Lines<'a> {
        let (first, last) = (first.max(1), last.max(first).max(1));
        let label = format!("{}:{first}", visible(self.sources.folder.join(path).as_str()));
        Lines { path, first, last, label }
    }
}

fn listed(SuspectEdit { edit, what, score }: &SuspectEdit) -> ListedEdit<'_> {
    let summary = edit.summary.as_deref().filter(|summary| !what.contains(summary));
    ListedEdit {
        edit,
        what: Words::of_phrase(what),
        summary: summary.map(Words::of_phrase),
        score: *score,
        chance: format!("{:.0}%", score * 100.0),
    }
}
