//! The terminal report.

mod answers;
mod calls;
mod chain;
mod edits;
mod page;
mod snippet;

use unicode_width::UnicodeWidthStr;

use self::page::{BAD, FAINT, FRAME, GOOD, HELP, Page, STRONG, VALUES, WARN, paint};
use super::outline::{
    EditList, Entry, FLAKY, Fault, ListedFunction, NO_OUTPUT, NO_SUSPECTS, Outline, Position,
    Verdict, View, place_in_test, verb,
};
use super::sources::Sources;
use super::text::{clip, count, fit, gist, split_at_column, visible, visible_lines};
use super::values::Phrase;
use crate::base::excerpt::{self, Row};
use crate::diagnosis::answers::{Answers, Call, Opened};
use crate::diagnosis::method::Method;
use crate::diagnosis::{FailedTest, Suspect};

/// How many faults are shown in full and how many of a fault's other tests are named, unless
/// `--top` asks for more.
const AT_LEAST: usize = 3;
const MIN_GIST_COLUMNS: usize = 20;
const MIN_VALUE_COLUMNS: usize = 40;
const MESSAGE_LINES: usize = 12;
/// A long `left:` must leave room for the `right:` below it.
const ROWS_PER_MESSAGE_LINE: usize = 3;

pub fn render_plain(outline: &Outline, width: usize) -> String {
    anstream::adapter::strip_str(&render(outline, width)).to_string()
}

pub fn render(outline: &Outline, width: usize) -> String {
    let mut writer =
        Writer { outline, edits: outline.edits(), page: Page::new(width, gutter(outline)) };
    // The diagnosis comes last, where it does not scroll away.
    outline.outputs().for_each(|test| writer.output(test));
    match &outline.diagnosis.answers {
        Some(answers) => writer.answers(answers),
        None => writer.diagnosis(),
    }
    writer.ending();
    writer.page.finish()
}

pub fn question(sources: &Sources, call: &Call, number: usize, width: usize) -> String {
    let mut page = Page::new(width, 2);
    calls::in_full(&mut page, sources, &format!("question {number}"), call);
    format!("\n{}", page.finish().trim_end())
}

pub fn opened(values: &[Opened], width: usize) -> String {
    let mut page = Page::new(width, 2);
    answers::opened(&mut page, values);
    page.finish()
}

/// The digits of the highest line number that may be shown.
fn gutter(outline: &Outline) -> usize {
    let shown = outline.faults.iter().flat_map(|fault| fault.shown(outline.view));
    let last = shown.map(|s| s.location.span.end.line.saturating_add(1)).max();
    let asked = outline.diagnosis.answers.iter().flat_map(Answers::quoted);
    let last = last.max(asked.map(|location| location.span.end.line).max());
    last.max(edits::last_line(outline)).unwrap_or(0).to_string().len().max(2)
}

struct Writer<'a> {
    outline: &'a Outline<'a>,
    edits: EditList<'a>,
    page: Page,
}

impl Writer<'_> {
    fn diagnosis(&mut self) {
        let outline = self.outline;
        edits::causes(&mut self.page, outline);
        self.edits(Position::BeforeFaults);
        self.page.gap();
        for (index, fault) in outline.faults.iter().enumerate() {
            self.divider(index);
            if index < outline.top.max(AT_LEAST) {
                self.fault(fault);
            } else {
                self.fault_in_brief(fault);
            }
        }
        self.unmeasured();
        self.edits(Position::Last);
    }

    /// Judgements change the suspects, so those are shown again, but only for the test's own fault.
    fn answers(&mut self, answers: &Answers) {
        let outline = self.outline;
        let fault = outline.faults.iter().find(|it| it.tests[0].id == answers.test);
        let mut failures = outline.diagnosis.failures.iter();
        match fault.filter(|_| answers.narrowing.is_some()) {
            Some(fault) => self.fault(fault),
            None if !outline.answers_only => self.diagnosis(),
            None => {}
        }
        let is_named = fault.is_some()
            && (answers.narrowing.is_some() || !outline.answers_only && outline.faults.len() == 1);
        if let Some(test) = failures.find(|it| it.id == answers.test).filter(|_| !is_named) {
            self.page.gap();
            self.test_heading(test);
        }
        answers::write(&mut self.page, &outline.sources, answers);
    }

    fn divider(&mut self, index: usize) {
        let faults = self.outline.faults.len();
        if faults > 1 {
            self.rule(&format!("fault {} of {faults}", index + 1));
        }
    }

    fn rule(&mut self, title: &str) {
        let title = format!("── {title} ");
        let rule = "─".repeat(self.page.width.min(80).saturating_sub(title.chars().count()));
        self.page.gap();
        self.page.row(&paint(FRAME, title + &rule));
    }

    /// Writes the suspected edits, if this is their place.
    fn edits(&mut self, here: Position) {
        if self.edits.position != here || self.edits.entries.is_empty() {
            return;
        }
        let Outline { faults, unmeasured, .. } = self.outline;
        if here != Position::BeforeSuspects
            && faults.len() + usize::from(!unmeasured.is_empty()) > 1
        {
            self.rule("edits");
        }
        edits::suspected(&mut self.page, self.outline, &self.edits);
    }

    fn fault(&mut self, fault: &Fault) {
        self.failure(fault.tests[0]);
        self.other_failures(&fault.tests[1..]);
        self.victims(fault);
        self.edits(Position::BeforeSuspects);
        match self.outline.view {
            View::Statements => {
                for (index, entry) in fault.suspects.entries.iter().enumerate() {
                    self.suspect(fault, entry, index);
                }
            }
            View::Functions => {
                for entry in &fault.functions.entries {
                    self.function(fault, entry);
                }
            }
        }
        self.page.gap();
        if let Some(text) = fault.cut_tie(self.outline.view) {
            self.page.heading(STRONG, "note", &text);
        }
        if fault.is_unexplained() {
            self.page.heading(STRONG, "note", NO_SUSPECTS);
        }
        self.chain(fault);
        if let Some(advice) = fault.advice {
            self.page.gap();
            self.page.heading(HELP, "help", &visible(advice));
        }
    }

    fn fault_in_brief(&mut self, fault: &Fault) {
        let test = fault.tests[0];
        self.test_heading(test);
        if !test.message.is_empty() {
            self.page.barred("", &gist(&test.message, self.page.room()));
        }
        self.other_failures(&fault.tests[1..]);
        self.victims(fault);
        if let Some(entry) = fault.suspects.entries.first() {
            self.suspect_heading(entry);
        }
    }

    /// Each may have a cause of its own, so none stands for the others, as one does in a fault.
    fn unmeasured(&mut self) {
        let Outline { unmeasured, faults, top, .. } = self.outline;
        if unmeasured.is_empty() {
            return;
        }
        if !faults.is_empty() {
            self.rule("not measured");
        }
        let (in_full, others) = unmeasured.split_at(unmeasured.len().min(AT_LEAST.max(*top)));
        for (index, test) in in_full.iter().enumerate() {
            if index > 0 {
                self.page.gap();
            }
            self.failure(test);
        }
        self.other_failures(others);
        self.page.gap();
        self.page.heading(STRONG, "note", &self.outline.unmeasured_note(unmeasured.len()));
    }

    fn test_heading(&mut self, test: &FailedTest) {
        let name = paint(STRONG, self.outline.test_name(test));
        self.page.heading(BAD, verb(test), &name);
    }

    fn failure(&mut self, test: &FailedTest) {
        self.test_heading(test);
        if let Some(location) = test.location {
            self.page.arrow(&self.outline.sources.file_line_column(location));
        }
        if let Some((words, location)) = place_in_test(test) {
            self.page.note(&format!("{words} {}", self.outline.sources.file_line_column(location)));
        }
        let rows = excerpt::rows(&test.message, MESSAGE_LINES);
        for row in &rows {
            match row {
                Row::Line(line) => self.message_line(line),
                Row::Gap(_) => self.page.barred("", &paint(FAINT, row)),
            }
        }
        let is_cut = rows.iter().any(|row| matches!(row, Row::Gap(_)));
        if is_cut && !test.output.is_empty() && !self.outline.shows_output {
            self.page.note("`cargo fpafl report --show-output` has all that it printed");
        }
    }

    fn victims(&mut self, fault: &Fault) {
        if let Some(sentence) = self.outline.victims_of(fault, str::to_owned) {
            self.page.note(&format!("victims: {sentence}"));
        }
    }

    /// Lines stay whole, for the terminal to wrap.
    fn output(&mut self, test: &FailedTest) {
        self.page.gap();
        self.page.heading(STRONG, "output", &paint(STRONG, self.outline.test_name(test)));
        test.output.lines().for_each(|line| self.page.barred("", &visible(line)));
        if test.output.is_empty() {
            self.page.note(NO_OUTPUT);
        }
    }

    fn message_line(&mut self, line: &str) {
        let room = self.page.room();
        let line = visible(&clip(line, room * ROWS_PER_MESSAGE_LINE));
        let mut rest = line.as_str();
        for _ in 1..ROWS_PER_MESSAGE_LINE {
            let (row, beyond) = split_at_column(rest, room);
            if beyond.is_empty() {
                break;
            }
            // Break between words, unless that would waste much of the row.
            let space = row.rfind(' ').filter(|&space| space > row.len() / 2);
            let (row, beyond) = rest.split_at(space.map_or(row.len(), |space| space + 1));
            self.page.barred("", row);
            rest = beyond;
        }
        self.page.barred("", &fit(rest, room));
    }

    fn other_failures(&mut self, tests: &[&FailedTest]) {
        let limit = self.outline.top.max(AT_LEAST);
        // "and 1 more test" would take the row that names it.
        let named = if tests.len() > limit + 1 { limit } else { tests.len() };
        for test in &tests[..named] {
            let mut text = format!("also {}: {}", verb(test), self.outline.test_name(test));
            let spare = self.page.room().saturating_sub(text.width() + 2);
            if spare >= MIN_GIST_COLUMNS {
                text += &format!("  {}", paint(FAINT, gist(&test.message, spare)));
            }
            self.page.note(&text);
        }
        if named < tests.len() {
            self.page.note(&format!("and {}", count(tests.len() - named, "more test")));
        }
    }

    /// The first suspect of a fault gets the most room.
    fn suspect(&mut self, fault: &Fault, entry: &Entry<&Suspect>, index: usize) {
        let Outline { sources, .. } = self.outline;
        let reasons = self.outline.telling_reasons(entry.item, fault);
        self.page.gap();
        self.suspect_heading(entry);
        if index == 0 {
            snippet::in_context(&mut self.page, sources, entry.item.location);
            self.old_text(entry.item);
            self.values(fault, entry.item, 2);
            self.phrase(entry.item.values.as_ref().map(Phrase::of_arguments), 1);
            reasons.iter().for_each(|reason| self.page.note(reason));
        } else {
            snippet::brief(&mut self.page, sources, entry.item.location);
            self.values_beside(fault, entry.item);
            self.old_text(entry.item);
            self.first_reasons(&reasons);
        }
    }

    fn first_reasons(&mut self, reasons: &[String]) {
        if !reasons.is_empty() {
            self.page.note(&reasons[..reasons.len().min(2)].join("; "));
        }
    }

    fn old_text(&mut self, suspect: &Suspect) {
        if let Some(words) = self.outline.old_text(suspect, self.page.room()) {
            self.page.note(&words.plain());
        }
    }

    fn values(&mut self, fault: &Fault, suspect: &Suspect, rows: usize) {
        self.phrase(self.outline.values(suspect, fault), rows);
    }

    /// At the end of the last row, if that leaves them enough room.
    fn values_beside(&mut self, fault: &Fault, suspect: &Suspect) {
        let spare = self.page.spare().saturating_sub("  // ".len());
        let text = self.outline.values(suspect, fault).and_then(|phrase| phrase.uncut(spare));
        match text.filter(|_| spare >= MIN_VALUE_COLUMNS) {
            Some(text) => self.page.append(&paint(VALUES, format_args!("  // {text}"))),
            None => self.values(fault, suspect, 1),
        }
    }

    fn phrase(&mut self, phrase: Option<Phrase>, rows: usize) {
        if let Some(text) = phrase.and_then(|phrase| phrase.text(rows * self.page.room())) {
            self.page.note(&paint(VALUES, text));
        }
    }

    fn suspect_heading(&mut self, entry: &Entry<&Suspect>) {
        let suspect = entry.item;
        let place = paint(STRONG, self.outline.sources.file_line_column(suspect.location));
        let function = match suspect.function.as_str() {
            "" => String::new(),
            name => format!(" in `{}`", visible(name)),
        };
        let marks = self.marks(entry.score, entry.ties, suspect.changed);
        let label = format!("suspect {}", entry.rank);
        self.page.heading(WARN, &label, &format!("{place}{function} {marks}"));
    }

    fn function(&mut self, fault: &Fault, entry: &Entry<ListedFunction>) {
        let Outline { sources, .. } = self.outline;
        let function = &entry.item;
        let best = function.suspects[0];
        let text = format!(
            "{} at {} {}",
            paint(STRONG, format_args!("`{}`", visible(function.name))),
            sources.file_line_column(best.location),
            self.marks(entry.score, entry.ties, function.changed()),
        );
        self.page.gap();
        self.page.heading(WARN, &format!("function {}", entry.rank), &text);
        for location in function.lines() {
            let code = fit(&sources.first_line(location), self.page.room());
            self.page.barred(location.span.start.line, &code);
        }
        self.old_text(best);
        self.values(fault, best, 1);
        let reasons = self.outline.telling_reasons(best, fault);
        self.first_reasons(&reasons);
    }

    /// "(62%, tied, changed)"
    fn marks(&self, score: f64, ties: usize, changed: bool) -> String {
        let marks = self.outline.marks(score, ties, changed);
        format!("({})", marks.replace("changed", &paint(GOOD, "changed")))
    }

    fn chain(&mut self, fault: &Fault) {
        if fault.chain.is_empty() {
            return;
        }
        self.page.gap();
        self.page.heading(HELP, "chain", &fault.chain_title(self.outline.view));
        let is_cause_shown =
            fault.shown(self.outline.view).first().map(|it| it.location) == fault.cause();
        chain::write(&mut self.page, &self.outline.sources, &fault.chain, is_cause_shown);
    }

    fn ending(&mut self) {
        let diagnosis = self.outline.diagnosis;
        self.page.gap();
        if let Some(text) = self.outline.left_out() {
            self.page.heading(STRONG, "note", &text);
        }
        if let Some(sentence) = self.outline.other_victims(|name| paint(STRONG, name)) {
            self.page.heading(WARN, "victims", &sentence);
        }
        for test in &diagnosis.flaky {
            let name = paint(STRONG, self.outline.test_name(test));
            self.page.heading(WARN, "flaky", &format!("{name} {FLAKY}"));
        }
        for sentence in self.outline.unfinished_with(|name| paint(STRONG, name)) {
            self.page.heading(WARN, "unfinished", &sentence);
        }
        for warning in &diagnosis.warnings {
            self.page.heading(WARN, "warning", &visible_lines(warning));
        }
        let verdict = match self.outline.verdict() {
            Verdict::Passed => paint(GOOD, "ok"),
            Verdict::Incomplete => paint(WARN, "INCOMPLETE"),
            Verdict::Flaky => paint(WARN, "FLAKY"),
            Verdict::Failed => paint(BAD, "FAILED"),
        };
        let mut text = format!("{verdict}. {}", self.outline.tally());
        if diagnosis.method != Method::Fpafl && !self.outline.faults.is_empty() {
            text += &format!("; ranked by {}", diagnosis.method);
        }
        self.page.heading(STRONG, "test result", &text);
        if let Some(text) = self.outline.how_to_confirm() {
            self.page.heading(HELP, "help", text);
        }
    }
}
