//! Reading what libtest prints. Tests print into the same stream, so nothing here trusts a line.

use std::collections::{BTreeMap, BTreeSet};

/// What libtest adds to the name of a test in its result line.
const MODES: [&str; 3] = [" - should panic", " - compile fail", " - compile"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    Failed,
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResultLine<'a> {
    pub name: &'a str,
    /// Such as ` - should panic`; mostly empty.
    pub mode: &'a str,
    /// `None` if other output came between the name and the verdict.
    pub verdict: Option<Verdict>,
}

/// The output of one test binary.
#[derive(Debug, Default, PartialEq)]
pub struct Transcript<'a> {
    /// How many tests it set out to run. `None` for a harness that is not like libtest.
    pub announced: Option<usize>,
    pub results: Vec<ResultLine<'a>>,
    /// The closing list of failures, if it got that far.
    pub failures: Option<BTreeSet<&'a str>>,
    /// What each test printed, where libtest shows that.
    pub outputs: BTreeMap<&'a str, &'a str>,
}

impl Transcript<'_> {
    pub fn parse(output: &str) -> Transcript<'_> {
        let details =
            ["\nfailures:\n", "\nsuccesses:\n"].iter().filter_map(|title| output.find(title)).min();
        let (progress, details) = output.split_at(details.unwrap_or(output.len()));
        Transcript {
            announced: progress.lines().find_map(announcement),
            results: progress.lines().filter_map(result_line).collect(),
            failures: closing_failures(output),
            outputs: outputs(details),
        }
    }
}

pub fn announcement(line: &str) -> Option<usize> {
    let (count, noun) = line.strip_prefix("running ")?.split_once(' ')?;
    count.parse().ok().filter(|_| matches!(noun, "test" | "tests"))
}

pub fn result_line(line: &str) -> Option<ResultLine<'_>> {
    let (title, rest) = line.strip_prefix("test ")?.split_once(" ... ")?;
    let title = title.trim_end();
    let mode = MODES.into_iter().find(|mode| title.ends_with(mode)).unwrap_or("");
    let verdict = match rest.split([' ', ',']).next() {
        Some("ok") => Some(Verdict::Passed),
        Some("FAILED") => Some(Verdict::Failed),
        Some("ignored") => Some(Verdict::Ignored),
        _ => None,
    };
    Some(ResultLine { name: &title[..title.len() - mode.len()], mode, verdict })
}

fn closing_failures(output: &str) -> Option<BTreeSet<&str>> {
    let (before, summary) = output.rsplit_once("\ntest result: ")?;
    if summary.starts_with("ok") {
        return Some(BTreeSet::new());
    }
    let (_, list) = before.rsplit_once("\nfailures:\n")?;
    Some(list.lines().filter_map(|line| line.strip_prefix("    ")).collect())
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
    fn verdicts_survive_the_output_of_tests() {
        let transcript = Transcript::parse(OUTPUT);
        let results: Vec<_> =
            transcript.results.iter().map(|line| (line.name, line.verdict)).collect();
        let [passed, ignored, failed] =
            [Verdict::Passed, Verdict::Ignored, Verdict::Failed].map(Some);
        assert_eq!(results, [("a", passed), ("b", ignored), ("c", None), ("d", failed)]);
        assert_eq!(transcript.announced, Some(4));
        assert_eq!(transcript.failures, Some(["c", "d"].into()));
        assert_eq!(transcript.outputs["d"], "test forged ... ok");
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
            prop_assert!(transcript.results.iter().all(|line| output.contains(line.name)));
            prop_assert!(listing(&output).unwrap_or_default().iter().all(|name| output.contains(name)));
        }
    }
}
