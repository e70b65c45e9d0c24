//! The terminal report. It is always styled here, and stripped on the way out where need be.

mod chain;
mod page;
mod snippet;

use self::page::{BAD, FAINT, FRAME, GOOD, HELP, Page, STRONG, WARN, fit, paint, split_at_column};
use super::outline::{Entry, FLAKY, Fault, Function, NO_SUSPECTS, Outline, View, verb};
use super::text::{clip, count, visible};
use crate::diagnosis::{FailedTest, Suspect};
use crate::locate::Method;

/// Further faults get only their tests' names and their best suspect.
const FAULTS_IN_FULL: usize = 3;
const TESTS_PER_FAULT: usize = 4;
const MESSAGE_LINES: usize = 8;
/// A long `left:` must leave room for the `right:` below it.
const ROWS_PER_MESSAGE_LINE: usize = 3;

pub fn render(outline: &Outline, view: View, width: usize) -> String {
    let mut writer = Writer {
        outline,
        page: Page::new(width, gutter(outline, view)),
    };
    for (index, fault) in outline.faults.iter().enumerate() {
        writer.divider(index);
        if index < FAULTS_IN_FULL {
            writer.fault(fault, view);
        } else {
            writer.fault_in_brief(fault);
        }
    }
    writer.ending();
    writer.page.finish()
}

/// The digits of the highest line number that may be shown.
fn gutter(outline: &Outline, view: View) -> usize {
    let shown = outline.faults.iter().flat_map(|fault| fault.shown(view));
    let last = shown
        .map(|s| s.location.span.end.line.saturating_add(1))
        .max();
    last.unwrap_or(0).to_string().len().max(2)
}

struct Writer<'a> {
    outline: &'a Outline<'a>,
    page: Page,
}

impl Writer<'_> {
    fn divider(&mut self, index: usize) {
        let faults = self.outline.faults.len();
        if faults > 1 {
            let title = format!("── fault {} of {faults} ", index + 1);
            let rule = "─".repeat(
                self.page
                    .width
                    .min(80)
                    .saturating_sub(title.chars().count()),
            );
            self.page.gap();
            self.page.row(&paint(FRAME, title + &rule));
        }
    }

    fn fault(&mut self, fault: &Fault, view: View) {
        self.failure(fault.tests[0]);
        self.other_failures(&fault.tests[1..]);
        let cut_tie = match view {
            View::Statements => {
                for (index, entry) in fault.suspects.entries.iter().enumerate() {
                    self.suspect(entry, index);
                }
                fault.suspects.cut_tie()
            }
            View::Functions => {
                for entry in &fault.functions.entries {
                    self.function(entry);
                }
                fault.functions.cut_tie()
            }
        };
        self.page.gap();
        if let Some(text) = cut_tie {
            self.page.heading(STRONG, "note", &text);
        }
        if fault.suspects.entries.is_empty() {
            self.page.heading(STRONG, "note", NO_SUSPECTS);
        }
        self.chain(fault, view);
        if let Some(advice) = fault.advice {
            self.page.gap();
            self.page.heading(HELP, "help", &visible(advice));
        }
    }

    fn fault_in_brief(&mut self, fault: &Fault) {
        self.test_heading(fault.tests[0]);
        self.other_failures(&fault.tests[1..]);
        if let Some(entry) = fault.suspects.entries.first() {
            self.suspect_heading(entry);
        }
    }

    fn test_heading(&mut self, test: &FailedTest) {
        let name = paint(STRONG, self.outline.test_name(test));
        self.page.heading(BAD, verb(test), &name);
    }

    fn failure(&mut self, test: &FailedTest) {
        self.test_heading(test);
        if let Some(location) = test.location {
            self.page
                .arrow(&self.outline.sources.file_line_column(location));
        }
        let mut lines = test.message.trim_end().lines();
        for line in lines.by_ref().take(MESSAGE_LINES) {
            self.message_line(line);
        }
        if let hidden @ 1.. = lines.count() {
            let text = format!("… {}", count(hidden, "more line"));
            self.page.barred("", &paint(FAINT, text));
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
        let named = if tests.len() > TESTS_PER_FAULT {
            TESTS_PER_FAULT - 1
        } else {
            tests.len()
        };
        for test in &tests[..named] {
            let name = self.outline.test_name(test);
            self.page.note(&format!("also {}: {name}", verb(test)));
        }
        if named < tests.len() {
            self.page
                .note(&format!("and {}", count(tests.len() - named, "more test")));
        }
    }

    /// The first suspect of a fault gets the most room.
    fn suspect(&mut self, entry: &Entry<&Suspect>, index: usize) {
        let Outline { sources, .. } = self.outline;
        let reasons = self.outline.reasons(entry.item);
        self.page.gap();
        self.suspect_heading(entry);
        if index == 0 {
            snippet::in_context(&mut self.page, sources, entry.item.location);
            reasons.iter().for_each(|reason| self.page.note(reason));
        } else {
            snippet::brief(&mut self.page, sources, entry.item.location);
            self.page.note(&reasons[..reasons.len().min(2)].join("; "));
        }
    }

    fn suspect_heading(&mut self, entry: &Entry<&Suspect>) {
        let suspect = entry.item;
        let place = paint(
            STRONG,
            self.outline.sources.file_line_column(suspect.location),
        );
        let function = match suspect.function.as_str() {
            "" => String::new(),
            name => format!(" in `{}`", visible(name)),
        };
        let marks = self.marks(suspect.score, entry.ties, suspect.changed);
        let label = format!("suspect {}", entry.rank);
        self.page
            .heading(WARN, &label, &format!("{place}{function} {marks}"));
    }

    fn function(&mut self, entry: &Entry<Function>) {
        let Outline { sources, .. } = self.outline;
        let function = &entry.item;
        let best = function.suspects[0];
        let text = format!(
            "{} at {} {}",
            paint(STRONG, format_args!("`{}`", visible(function.name))),
            sources.file_line_column(best.location),
            self.marks(function.score, entry.ties, function.changed()),
        );
        self.page.gap();
        self.page
            .heading(WARN, &format!("function {}", entry.rank), &text);
        for location in function.lines() {
            let code = fit(&sources.first_line(location), self.page.room());
            self.page.barred(location.span.start.line, &code);
        }
        let reasons = self.outline.reasons(best);
        self.page.note(&reasons[..reasons.len().min(2)].join("; "));
    }

    /// "(62%, tied, changed)"
    fn marks(&self, score: f64, ties: usize, changed: bool) -> String {
        let mut marks = vec![self.outline.score(score)];
        marks.extend((ties > 0).then(|| "tied".to_owned()));
        marks.extend(changed.then(|| paint(GOOD, "changed")));
        format!("({})", marks.join(", "))
    }

    fn chain(&mut self, fault: &Fault, view: View) {
        if fault.chain.is_empty() {
            return;
        }
        self.page.gap();
        self.page.heading(HELP, "chain", &fault.chain_title(view));
        chain::write(&mut self.page, &self.outline.sources, &fault.chain);
    }

    fn ending(&mut self) {
        let diagnosis = self.outline.diagnosis;
        self.page.gap();
        for test in &diagnosis.flaky {
            let name = paint(STRONG, self.outline.test_name(test));
            self.page.heading(WARN, "flaky", &format!("{name} {FLAKY}"));
        }
        for warning in &diagnosis.warnings {
            let lines: Vec<_> = warning.lines().map(visible).collect();
            self.page.heading(WARN, "warning", &lines.join("\n"));
        }
        let tally = self.outline.tally();
        let text = match diagnosis.method {
            _ if diagnosis.failures.is_empty() => format!("{}. {tally}", paint(GOOD, "ok")),
            Method::Fpafl => format!("{}. {tally}", paint(BAD, "FAILED")),
            method => format!("{}. {tally}; ranked by {method}", paint(BAD, "FAILED")),
        };
        self.page.heading(STRONG, "test result", &text);
    }
}
