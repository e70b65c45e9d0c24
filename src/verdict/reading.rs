//! What became of each test of one process, by its transcript. A test has passed only if the
//! harness said so, by name or in a summary that accounts for every test.

use std::collections::BTreeMap;

use crate::host::harness::transcript::{Summary, Transcript, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Passed,
    Ignored,
    Failed,
    /// It had begun when the process ended.
    Running,
    /// Its turn had not come.
    Waiting,
    /// It has no result, and the transcript does not tell why.
    Unknown,
}

/// The names of the tests, if the transcript has a sound line for each. Otherwise they have to be
/// listed, which takes another process.
pub fn names(transcript: &Transcript) -> Option<Vec<String>> {
    let (announced, summary) = (transcript.announcement?.tests, transcript.summary.as_ref()?);
    let lines = &transcript.results;
    let is_sound = summary.ended == announced
        && lines.len() == announced
        && lines.iter().all(|line| line.word.is_some());
    is_sound.then(|| lines.iter().map(|line| line.name.clone()).collect())
}

/// One for each of `names`, which are in the harness's order. `threads` tests ran at once.
pub fn statuses(names: &[String], transcript: &Transcript, threads: usize) -> Vec<Status> {
    let printed: BTreeMap<&str, Option<Word>> =
        transcript.results.iter().map(|line| (line.name.as_str(), line.word)).collect();
    let words: Vec<Option<Word>> =
        names.iter().map(|name| printed.get(name.as_str()).copied().flatten()).collect();
    match &transcript.summary {
        Some(summary) if summary.ended == names.len() => of_a_whole_run(names, &words, summary),
        _ => of_a_broken_run(names, &words, transcript, threads),
    }
}

fn of_a_whole_run(names: &[String], words: &[Option<Word>], summary: &Summary) -> Vec<Status> {
    let seen_ignored = words.iter().filter(|&&word| word == Some(Word::Ignored)).count();
    let status = |(name, &word): (&String, &Option<Word>)| match word {
        _ if summary.names(name) => Status::Failed,
        Some(Word::Failed) | None if summary.may_name(name) => Status::Failed,
        Some(Word::Ignored) => Status::Ignored,
        Some(Word::Ok) => Status::Passed,
        // It is not among the failures, and all that were ignored are known.
        None if seen_ignored == summary.ignored => Status::Passed,
        Some(Word::Failed) | None => Status::Unknown,
    };
    names.iter().zip(words).map(status).collect()
}

fn of_a_broken_run(
    names: &[String],
    words: &[Option<Word>],
    transcript: &Transcript,
    threads: usize,
) -> Vec<Status> {
    let begun = |name: &str| transcript.results.iter().position(|line| line.name == name);
    let unfinished = words.iter().filter(|word| word.is_none()).count();
    let is_garbled = transcript.results.iter().any(|line| line.word.is_none());
    let is_shuffled = transcript.announcement.is_some_and(|it| it.shuffled);
    // Tests start in the order of the listing, so the first unfinished ones were running.
    let order_tells = !is_garbled && (!is_shuffled || unfinished <= threads);
    let mut running = 0;
    let status = |(name, &word): (&String, &Option<Word>)| match word {
        Some(Word::Ok) => Status::Passed,
        Some(Word::Ignored) => Status::Ignored,
        Some(Word::Failed) => Status::Failed,
        // On one thread, a test's name is printed as it begins.
        None if threads == 1 && (is_garbled || transcript.summary.is_some()) => match begun(name) {
            None => Status::Waiting,
            Some(line) if line + 1 == transcript.results.len() => Status::Running,
            Some(_) => Status::Unknown,
        },
        None if !order_tells => Status::Unknown,
        None => {
            running += 1;
            if running <= threads { Status::Running } else { Status::Waiting }
        }
    };
    names.iter().zip(words).map(status).collect()
}

#[cfg(test)]
mod tests {
    use super::Status::*;
    use super::*;

    #[track_caller]
    fn check(names: &str, threads: usize, output: &str, expected: &[Status]) {
        let names: Vec<String> = names.split(',').map(String::from).collect();
        assert_eq!(statuses(&names, &Transcript::parse(output), threads), expected);
    }

    #[test]
    fn a_summary_that_accounts_for_all_settles_broken_lines() {
        let output = "running 3 tests\nnoisetest a ... ok\ntest b ... noise\nFAILED\n\
            test c ... ignored\n\nfailures:\n    b\n\n\
            test result: FAILED. 1 passed; 1 failed; 1 ignored";
        check("a,b,c", 2, output, &[Passed, Failed, Ignored]);
        check("a,b,c", 2, &output.replace("test c", "xtest c"), &[Unknown, Failed, Unknown]);
    }

    #[test]
    fn an_early_end_passes_nobody() {
        let output = "running 4 tests\ntest a ... FAILED\ntest b ... ";
        check("a,b,c,d", 1, output, &[Failed, Running, Waiting, Waiting]);
        let output = "running 4 tests\ntest b ... ok\n";
        check("a,b,c,d", 2, output, &[Running, Passed, Running, Waiting]);
    }

    #[test]
    fn wherever_the_output_ends_a_test_passes_only_by_its_own_line() {
        let output = "running 3 tests\ntest a ... ok\ntest b ... FAILED\ntest c ... ok\n\nfailures:\n\n\
            ---- b stdout ----\ntest b ... ok\n\nfailures:\n    b\n\ntest result: FAILED. 2 passed; 1 failed";
        let names = ["a", "b", "c"].map(String::from);
        for (end, threads) in (0..=output.len()).flat_map(|end| [(end, 1), (end, 2)]) {
            let seen = &output[..end];
            let passed = statuses(&names, &Transcript::parse(seen), threads);
            let passed: Vec<bool> = passed.into_iter().map(|status| status == Passed).collect();
            assert_eq!(
                passed,
                [seen.contains("a ... ok"), false, seen.contains("c ... ok")],
                "{seen}"
            );
        }
    }

    #[test]
    fn the_list_of_failures_wins_over_a_line_that_a_test_printed() {
        let output = "running 2 tests\ntest a ... ok\ntest b ... ok\nFAILED\n\nfailures:\n    b\n\n\
            test result: FAILED. 1 passed; 1 failed";
        check("a,b", 1, output, &[Passed, Failed]);
    }

    #[test]
    fn a_childs_summary_is_not_taken_for_the_processs_own() {
        let output = "running 2 tests\n\nrunning 1 test\ntest x ... ok\n\n\
            test result: ok. 1 passed; 0 failed";
        check("a,b", 2, output, &[Running, Running]);
        assert_eq!(names(&Transcript::parse(output)), None);
    }

    #[test]
    fn the_results_of_a_harness_that_a_test_starts_are_not_the_processs_own() {
        let output = "running 2 tests\ntest a ... ignored\n\nrunning 1 test\ntest a ... FAILED\n\n\
            failures:\n    a\n\ntest result: FAILED. 0 passed; 1 failed\n\ntest b ... ok\n\n\
            test result: ok. 1 passed; 0 failed; 1 ignored";
        check("a,b", 2, output, &[Ignored, Passed]);
        assert_eq!(names(&Transcript::parse(output)).unwrap(), ["a", "b"]);
    }

    #[test]
    fn a_shuffled_order_does_not_tell_who_was_running() {
        let output = "running 4 tests (shuffle seed: 7)\ntest d ... ok\n";
        check("a,b,c,d", 2, output, &[Unknown, Unknown, Unknown, Passed]);
        check("a,b,c,d", 1, &format!("{output}test b ... "), &[Waiting, Running, Waiting, Passed]);
    }

    #[test]
    fn failing_fast_leaves_the_rest_waiting() {
        let output = "running 2 tests\ntest a ... FAILED\n\nfailures:\n    a\n\n\
            test result: FAILED. 0 passed; 1 failed";
        check("a,b", 1, output, &[Failed, Waiting]);
    }

    #[test]
    fn tests_of_two_kinds_may_share_a_name() {
        let output = "running 2 tests\ntest [x]  a ... ok\ntest [yy] a ... FAILED\n\n\
            failures:\n    a\n\ntest result: FAILED. 1 passed; 1 failed";
        check("[x] a,[yy] a", 2, output, &[Passed, Failed]);
    }
}
