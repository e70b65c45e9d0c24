//! Reading what libtest prints, and harnesses that imitate it. Tests print into the same stream, so
//! any line may be broken up by their output, or be their own.

use std::collections::{BTreeMap, BTreeSet};

/// What libtest adds to the name of a test in its result line.
const MODES: [&str; 3] = [" - should panic", " - compile fail", " - compile"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Ok,
    Failed,
    Ignored,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResultLine<'a> {
    /// As in a listing.
    pub name: String,
    /// Such as ` - should panic`; mostly empty.
    pub mode: &'a str,
    /// `None` if the test has only begun, or other output came between the name and the result.
    pub word: Option<Word>,
}

/// The output of one test binary.
#[derive(Debug, Default, PartialEq)]
pub struct Transcript<'a> {
    /// `None` for a harness that is not like libtest.
    pub announcement: Option<Announcement>,
    pub results: Vec<ResultLine<'a>>,
    /// `None` if it did not get that far.
    pub summary: Option<Summary<'a>>,
    /// What each test printed, where the harness shows that.
    outputs: BTreeMap<&'a str, &'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Announcement {
    /// How many tests it set out to run.
    pub tests: usize,
    pub shuffled: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Summary<'a> {
    /// How many tests ended, in any way.
    pub ended: usize,
    pub ignored: usize,
    failures: BTreeSet<&'a str>,
}

impl<'a> Transcript<'a> {
    pub fn parse(output: &'a str) -> Transcript<'a> {
        let (progress, details) = progress_and_details(output);
        Transcript {
            announcement: progress.iter().copied().find_map(announcement),
            results: progress.into_iter().filter_map(result_line).collect(),
            summary: summary(output),
            outputs: outputs(details),
        }
    }

    pub fn output_of(&self, name: &str) -> Option<&'a str> {
        self.outputs.get(name).or_else(|| self.outputs.get(without_kind(name))).copied()
    }

    /// The section that was printed last.
    pub fn last_output(&self) -> Option<&'a str> {
        self.outputs.values().max_by_key(|text| text.as_ptr()).copied()
    }
}

impl Summary<'_> {
    /// Whether the closing list of failures has this very name.
    pub fn names(&self, name: &str) -> bool {
        self.failures.contains(name)
    }

    /// Whether it has this name, or the name without its kind.
    pub fn may_name(&self, name: &str) -> bool {
        self.names(name) || self.names(without_kind(name))
    }

    pub fn has_failures(&self) -> bool {
        !self.failures.is_empty()
    }
}

/// The lines before the details of the results, and those details. The whole transcript of a harness
/// that a test has started is left out, with any result that fell into the middle of it.
fn progress_and_details(output: &str) -> (Vec<&str>, &str) {
    const SUMMARY: &str = "\ntest result: ";
    let (mut lines, mut rest, mut has_begun) = (Vec::new(), output, false);
    while !rest.is_empty() {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        if matches!(line, "failures:" | "successes:") && !lines.is_empty() {
            return (lines, &output[output.len() - rest.len() - 1..]);
        }
        let is_announcement = announcement(line).is_some();
        let inner = (has_begun && is_announcement).then(|| rest.split_once(SUMMARY)).flatten();
        rest = inner.map(|it| it.1).filter(|later| later.contains(SUMMARY)).unwrap_or(after);
        has_begun |= is_announcement;
        lines.push(line.trim_end_matches('\r'));
    }
    (lines, "")
}

/// Some harnesses colour their results even in a pipe, and so do some assertion libraries.
/// Other escape sequences stay, as they may be what the test is about.
pub fn without_colors(output: String) -> String {
    if !output.contains('\x1b') {
        return output;
    }
    let mut pieces = output.split("\x1b[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m') {
            Some(text) => plain.push_str(text),
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain
}

pub fn announcement(line: &str) -> Option<Announcement> {
    let (count, rest) = line.strip_prefix("running ")?.split_once(' ')?;
    let (noun, seed) = rest.split_once(" (shuffle seed: ").unzip();
    let tests = count.parse().ok().filter(|_| matches!(noun.unwrap_or(rest), "test" | "tests"))?;
    Some(Announcement { tests, shuffled: seed.is_some() })
}

pub fn result_line(line: &str) -> Option<ResultLine<'_>> {
    let (title, rest) = line.strip_prefix("test ")?.split_once(" ... ")?;
    let title = title.trim();
    let mode = MODES.into_iter().find(|mode| title.ends_with(mode)).unwrap_or("");
    let name = &title[..title.len() - mode.len()];
    // libtest-mimic pads a test's kind to the widest here, and not in its listing.
    let name = match split_kind(name) {
        Some((kind, name)) => format!("{kind} {name}"),
        None => name.to_owned(),
    };
    Some(ResultLine { name, mode, word: word(rest) })
}

/// The result that `text` starts with.
pub fn word(text: &str) -> Option<Word> {
    match text.split([' ', ',']).next() {
        Some("ok" | "bench:") => Some(Word::Ok),
        Some("FAILED") => Some(Word::Failed),
        Some("ignored") => Some(Word::Ignored),
        _ => None,
    }
}

/// libtest-mimic's names may start with a `[kind]`, which its details of failures leave out.
fn split_kind(name: &str) -> Option<(&str, &str)> {
    let end = name.find("] ").filter(|_| name.starts_with('['))?;
    Some((&name[..=end], name[end + 1..].trim_start()))
}

fn without_kind(name: &str) -> &str {
    split_kind(name).map_or(name, |(_, name)| name)
}

fn summary(output: &str) -> Option<Summary<'_>> {
    let (before, line) = output.rsplit_once("\ntest result: ")?;
    let (_, counts) = line.lines().next()?.split_once(". ")?;
    let count = |label: &str| {
        counts.split("; ").find_map(|part| part.strip_suffix(label)?.parse::<usize>().ok())
    };
    let (passed, failed) = (count(" passed")?, count(" failed")?);
    let [ignored, measured] = [" ignored", " measured"].map(|label| count(label).unwrap_or(0));
    // `--ensure-time` lists the tests that took too long under a title of their own.
    let titles = ["\nfailures:\n", "\nfailures (time limit exceeded):\n"];
    let lists = titles.iter().filter_map(|title| Some(before.rsplit_once(title)?.1));
    let names = lists.flat_map(|list| list.lines().map_while(|line| line.strip_prefix("    ")));
    Some(Summary {
        ended: [passed, failed, ignored, measured].into_iter().fold(0, usize::saturating_add),
        ignored,
        failures: names.filter(|_| failed > 0).collect(),
    })
}

fn outputs(details: &str) -> BTreeMap<&str, &str> {
    let sections = details.split("\n---- ").skip(1).filter_map(|section| {
        let (name, text) = section.split_once(" ----\n")?;
        let name = name.strip_suffix(" stdout").unwrap_or(name);
        let end =
            ["\nfailures:\n", "\nsuccesses:\n"].iter().filter_map(|title| text.find(title)).min();
        Some((name, text[..end.unwrap_or(text.len())].trim()))
    });
    sections.collect()
}

/// The names that `--list` printed, or `None` if that is not what the harness did.
pub fn listing(output: &str) -> Option<Vec<String>> {
    let entry = |line: &str| {
        let name = line.strip_suffix(": test").or_else(|| line.strip_suffix(": benchmark"))?;
        Some(name.to_owned())
    };
    let names: Vec<String> = output.lines().filter_map(entry).collect();
    let is_empty_list = output.lines().any(|line| line == "0 tests, 0 benchmarks");
    (is_empty_list || !names.is_empty()).then_some(names)
}

/// Libtest's complaint about its arguments, if that is all that a binary printed.
pub fn complaint(output: &str) -> Option<&str> {
    let complaint = output.trim().strip_prefix("error: ").filter(|text| !text.contains('\n'))?;
    ["option", "Option", "flag", "argument"]
        .iter()
        .any(|word| complaint.contains(word))
        .then_some(complaint)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const OUTPUT: &str = "
running 4 tests
test a - should panic ... ok
test b ... ignored, slow
test c ... a child's output
FAILED
test d ... FAILED

failures:

---- d stdout ----
test forged ... ok
failures:

failures:
    c
    d

test result: FAILED. 1 passed; 2 failed; 1 ignored
";

    #[test]
    fn results_survive_the_output_of_tests() {
        let transcript = Transcript::parse(OUTPUT);
        let results: Vec<_> = transcript.results.iter().map(|it| (&*it.name, it.word)).collect();
        let [passed, ignored, failed] = [Word::Ok, Word::Ignored, Word::Failed].map(Some);
        assert_eq!(results, [("a", passed), ("b", ignored), ("c", None), ("d", failed)]);
        assert_eq!(transcript.announcement, Some(Announcement { tests: 4, shuffled: false }));
        let summary = Summary { ended: 4, ignored: 1, failures: ["c", "d"].into() };
        assert_eq!(transcript.summary, Some(summary));
        assert_eq!(transcript.output_of("d"), Some("test forged ... ok"));
    }

    #[test]
    fn a_padded_kind_reads_as_in_the_listing() {
        assert_eq!(result_line("test [add]      sum   ... ok").unwrap().name, "[add] sum");
        assert_eq!(result_line("test            plain ... ok").unwrap().name, "plain");
    }

    #[test]
    fn a_listing_is_told_from_a_harness_that_just_ran() {
        assert_eq!(
            listing("a::b: test\nc: benchmark\n\n1 test, 1 benchmark\n").unwrap(),
            ["a::b", "c"]
        );
        assert_eq!(listing("0 tests, 0 benchmarks\n"), Some(Vec::new()));
        assert_eq!(listing("all good\n"), None);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn damaged_output_yields_only_names_that_are_in_it(
            cut in 0..OUTPUT.len(),
            resume in 0..OUTPUT.len(),
            noise in "(\\PC|\n|: test| \\.\\.\\. |test ){0,12}",
        ) {
            let output = format!("{}{noise}{}", &OUTPUT[..cut], &OUTPUT[resume..]);
            let transcript = Transcript::parse(&output);
            prop_assert!(transcript.results.iter().all(|line| line.name.split(' ').all(|word| output.contains(word))));
            prop_assert!(listing(&output).unwrap_or_default().iter().all(|name| output.contains(name)));
        }
    }
}
