//! The report for a review or a job summary.
//!
//! Text from the tested code goes in code spans and fences, where Markdown, HTML, mentions and
//! issue numbers have no effect. There are no tables, since parsers disagree about a `|` in a
//! cell's code.

mod edits;

use super::outline::{
    AMPLE_COLUMNS, Entry, FLAKY, Fault, Lines, ListedFunction, NO_OUTPUT, NO_SUSPECTS, Outline,
    Position, View, link_in_words, place_in_test, verb,
};
use super::text::{Piece, clip, count, percent_encode, pieces, visible, visible_lines};
use super::values::{AMPLE, Phrase};
use crate::base::excerpt::{self, Row};
use crate::diagnosis::{ChainStep, FailedTest, Location, Suspect};

const TESTS_PER_FAULT: usize = 10;
const FENCE_LINES: usize = 20;
const LINE_CHARS: usize = 300;

/// The report in blocks, after any of which it can be cut. With the URL under which the
/// repository's files are found, locations are links.
pub fn blocks(outline: &Outline, files_url: Option<&str>) -> Vec<String> {
    let mut writer = Writer { outline, files_url, blocks: Vec::new() };
    writer.push(format!("## cargo fpafl: {}", outline.tally()));
    writer.causes();
    writer.edits(Position::BeforeFaults);
    for (index, fault) in outline.faults.iter().enumerate() {
        writer.fault(index, fault);
    }
    writer.unmeasured();
    writer.edits(Position::Last);
    if let Some(text) = outline.left_out() {
        writer.push(format!("**Note:** {}", prose(&text)));
    }
    if let Some(sentence) = outline.other_victims(code) {
        writer.push(format!("**Victims:** {sentence}"));
    }
    for test in &outline.diagnosis.flaky {
        writer.push(format!("**Flaky:** {} {FLAKY}", code(&outline.test_name(test))));
    }
    for sentence in outline.unfinished_with(code) {
        writer.push(format!("**Unfinished:** {sentence}"));
    }
    for warning in &outline.diagnosis.warnings {
        writer.push(format!("**Warning:** {}", prose(&warning.replace('\n', " "))));
    }
    outline.outputs().for_each(|test| writer.output(test));
    if let Some(text) = outline.how_to_confirm() {
        writer.push(format!("**Help:** {}", prose(text)));
    }
    writer.blocks
}

struct Writer<'a> {
    outline: &'a Outline<'a>,
    files_url: Option<&'a str>,
    blocks: Vec<String>,
}

impl Writer<'_> {
    fn push(&mut self, block: String) {
        self.blocks.push(block + "\n\n");
    }

    fn fault(&mut self, index: usize, fault: &Fault) {
        let label = match self.outline.faults.len() {
            1 => String::new(),
            faults => format!("Fault {} of {faults}: ", index + 1),
        };
        self.failure(&label, fault.tests[0]);
        self.other_failures(&fault.tests[1..]);
        if let Some(sentence) = self.outline.victims_of(fault, code) {
            self.push(format!("**Victims:** {sentence}"));
        }
        self.edits(Position::BeforeSuspects);
        match self.outline.view {
            View::Statements => fault.suspects.entries.iter().for_each(|e| self.suspect(fault, e)),
            View::Functions => fault.functions.entries.iter().for_each(|e| self.function(fault, e)),
        }
        if let Some(text) = fault.cut_tie(self.outline.view) {
            self.push(format!("**Note:** {}", prose(&text)));
        }
        if fault.is_unexplained() {
            self.push(format!("**Note:** {NO_SUSPECTS}"));
        }
        if !fault.chain.is_empty() {
            let steps: Vec<_> =
                (0..fault.chain.len()).map(|index| self.step(&fault.chain, index)).collect();
            let title = fault.chain_title(self.outline.view);
            self.push(format!("**Chain:** {title}\n\n{}", steps.join("\n")));
        }
        if let Some(advice) = fault.advice {
            self.push(format!("**Help:** {}", prose(advice)));
        }
    }

    fn unmeasured(&mut self) {
        let tests = &self.outline.unmeasured;
        if tests.is_empty() {
            return;
        }
        let (in_full, others) = tests.split_at(tests.len().min(TESTS_PER_FAULT));
        in_full.iter().for_each(|test| self.failure("Not measured: ", test));
        self.other_failures(others);
        self.push(format!("**Note:** {}", self.outline.unmeasured_note(tests.len())));
    }

    fn failure(&mut self, label: &str, test: &FailedTest) {
        let name = code(&self.outline.test_name(test));
        let place = test.location.map(|l| format!(" at {}", self.place(l)));
        self.push(format!("### {label}{name} {}{}", verb(test), place.unwrap_or_default()));
        if let Some((words, location)) = place_in_test(test) {
            self.push(format!("**Note:** {words} {}", self.place(location)));
        }
        if !test.message.trim().is_empty() {
            self.push(fence("text", &clip_lines(&excerpt::text(&test.message, FENCE_LINES))));
        }
    }

    fn output(&mut self, test: &FailedTest) {
        let text = match test.output.as_str() {
            "" => format!("**Note:** {NO_OUTPUT}"),
            output => fence("text", output),
        };
        self.push(format!("### Output of {}\n\n{text}", code(&self.outline.test_name(test))));
    }

    fn other_failures(&mut self, tests: &[&FailedTest]) {
        let named = tests.iter().take(TESTS_PER_FAULT);
        let mut names: Vec<_> = named.map(|t| code(&self.outline.test_name(t))).collect();
        if names.len() < tests.len() {
            names.push(format!("and {}", count(tests.len() - names.len(), "more test")));
        }
        if !names.is_empty() {
            self.push(format!("Also failing: {}", names.join(", ")));
        }
    }

    fn suspect(&mut self, fault: &Fault, entry: &Entry<&Suspect>) {
        let suspect = entry.item;
        let mut title = format!("**Suspect {}:** {}", entry.rank, self.place(suspect.location));
        if !suspect.function.is_empty() {
            title += &format!(" in {}", code(&suspect.function));
        }
        let marks = self.outline.marks(entry.score, entry.ties, suspect.changed);
        let source = self.outline.sources.whole_lines(suspect.location);
        self.candidate(&title, &marks, &source, fault, suspect);
    }

    fn function(&mut self, fault: &Fault, entry: &Entry<ListedFunction>) {
        let function = &entry.item;
        let best = function.suspects[0];
        let place = self.place(best.location);
        let title = format!("**Function {}:** {} at {place}", entry.rank, code(function.name));
        let marks = self.outline.marks(entry.score, entry.ties, function.changed());
        let line = |l: Location| {
            format!("/* {} */ {}", l.span.start.line, self.outline.sources.first_line(l))
        };
        let lines: Vec<_> = function.lines().into_iter().map(line).collect();
        self.candidate(&title, &marks, &lines.join("\n"), fault, best);
    }

    fn candidate(&mut self, title: &str, marks: &str, source: &str, fault: &Fault, best: &Suspect) {
        let reasons = self.outline.reasons(best);
        let old_text = self.outline.old_text(best, AMPLE_COLUMNS).map(|words| self.words(&words));
        let items = old_text
            .into_iter()
            .chain(values(self.outline.values(best, fault)))
            .chain(reasons.iter().map(|r| prose(r)));
        let reasons: Vec<_> = items.map(|item| format!("- {item}")).collect();
        let (marks, source) = (prose(marks), source_fence(source));
        self.push(format!("{title} ({marks})\n\n{source}\n\n{}", reasons.join("\n")));
    }

    fn step(&self, chain: &[&ChainStep], index: usize) -> String {
        let step = chain[index];
        let mut item = format!("1. {}", self.place(step.location));
        if let Some(words) = link_in_words(step) {
            item += &format!(" {}", prose(&words));
        }
        let values = values(Phrase::of_step(chain, index)).map(|values| format!("\n   - {values}"));
        let code = code(&self.outline.sources.first_line(step.location));
        format!("{item}: {code}{}", values.unwrap_or_default())
    }

    fn place(&self, location: Location) -> String {
        self.link(&self.outline.lines_at(location))
    }

    fn link(&self, lines: &Lines) -> String {
        let text = code(&lines.label);
        let Some(url) = self.files_url else {
            return text;
        };
        let path = percent_encode(&self.outline.in_repository(lines.path));
        format!("[{text}]({url}/{path}#L{})", lines.first)
    }
}

fn code(text: &str) -> String {
    let text = visible(&clip(text, LINE_CHARS));
    if text.is_empty() {
        return text;
    }
    let ticks = "`".repeat(longest_backtick_run(&text) + 1);
    let space = if ticks.len() > 1 { " " } else { "" };
    format!("{ticks}{space}{text}{space}{ticks}")
}

fn source_fence(source: &str) -> String {
    let mut lines = source.lines();
    let mut shown: Vec<_> = lines.by_ref().take(FENCE_LINES).map(String::from).collect();
    if let hidden @ 1.. = lines.count() {
        shown.push(Row::Gap(hidden).to_string());
    }
    fence("rust", &clip_lines(&shown.join("\n")))
}

fn clip_lines(text: &str) -> String {
    text.lines().map(|line| clip(line, LINE_CHARS)).collect::<Vec<_>>().join("\n")
}

fn fence(language: &str, text: &str) -> String {
    let text = visible_lines(text);
    let ticks = "`".repeat(longest_backtick_run(&text).max(2) + 1);
    format!("{ticks}{language}\n{text}\n{ticks}")
}

fn longest_backtick_run(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}

/// One of our own phrases, which may quote the tested code.
fn prose(phrase: &str) -> String {
    marked_up(pieces(phrase))
}

fn values(phrase: Option<Phrase>) -> Option<String> {
    Some(marked_up(phrase?.pieces(AMPLE))).filter(|text| !text.is_empty())
}

fn marked_up(pieces: Vec<Piece>) -> String {
    let mut markdown = String::new();
    for Piece { text, is_code } in pieces {
        if is_code {
            markdown += &code(&text);
            continue;
        }
        for c in text.chars() {
            if r"\`*_[]<>&|~#$@".contains(c) {
                markdown.push('\\');
            }
            markdown.push(c);
        }
    }
    markdown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_cannot_end_its_span_or_fence() {
        assert_eq!(code("a|b"), "`a|b`");
        assert_eq!(code("`a`` <b>\n"), r"``` `a`` <b>\n ```");
        assert_eq!(fence("text", "```\n<b>"), "````text\n```\n<b>\n````");
    }

    #[test]
    fn prose_keeps_only_its_code_spans() {
        assert_eq!(prose("reads `a[0]` in <b>[x](y) `z"), r"reads `a[0]` in \<b\>\[x\](y) \`z");
    }
}
