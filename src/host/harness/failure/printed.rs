//! What a test printed, apart from the harness's words around it.

use std::borrow::Cow;

use super::backtraces;
use crate::base::excerpt::LEFT_OUT;
use crate::host::harness::transcript;

/// How much of each end of a long output is kept.
const END_BYTES: usize = 32 << 10;
const RERUN_TITLE: &str = "[run again in a process of its own, it printed:]";

pub fn by_the_test(output: &str) -> String {
    // Which of a process's tests gets the hint is chance.
    let lines = lines(output).into_iter().filter(|line| !line.starts_with(backtraces::HINT));
    let lines: Vec<_> = lines.map(without_thread_number).collect();
    two_ends(lines.join("\n").trim_matches('\n'))
}

/// Adds the output of a rerun, if that has more to show.
pub fn with_rerun(first: &str, again: &str) -> String {
    let size = |output: &str| {
        backtraces::left_out(output.lines()).iter().filter(|line| !line.trim().is_empty()).count()
    };
    if size(again) > size(first) {
        two_ends(format!("{first}\n\n{RERUN_TITLE}\n{again}").trim_start_matches('\n'))
    } else {
        first.to_owned()
    }
}

/// Of a process that ran one test, the lines that are not libtest's. Of other output, all.
pub fn lines(output: &str) -> Vec<&str> {
    let Some(run) = output.trim_start().strip_prefix("running 1 test\n") else {
        return output.lines().collect();
    };
    let run = run.rsplit_once("\nfailures:\n    ").map_or(run, |(before, _)| before);
    let own = run.lines().filter_map(|line| match transcript::result_line(line) {
        // On one thread, the test's first words follow its name.
        Some(result) if result.word.is_none() => line.split_once(" ... ").map(|(_, words)| words),
        _ if line.starts_with("---- ") && line.ends_with(" ----") => None,
        _ => (!is_harness_line(line)).then_some(line),
    });
    own.collect()
}

pub fn is_harness_line(line: &str) -> bool {
    matches!(line, "FAILED" | "failures:")
        || line.starts_with("test result: ")
        || transcript::result_line(line).is_some()
        || transcript::announcement(line).is_some()
}

/// A panic's heading has the thread's number, which would make no two reports the same.
pub fn without_thread_number(line: &str) -> Cow<'_, str> {
    let parts = line.split_once(") panicked at ").and_then(|(before, place)| {
        let (thread, number) = before.rsplit_once("' (")?;
        number.parse::<u64>().is_ok().then_some((thread, place))
    });
    parts.map_or(line.into(), |(thread, place)| format!("{thread}' panicked at {place}").into())
}

fn two_ends(text: &str) -> String {
    if text.len() <= 2 * END_BYTES {
        return text.to_owned();
    }
    let head = &text[..text.floor_char_boundary(END_BYTES)];
    let tail = &text[text.ceil_char_boundary(text.len() - END_BYTES)..];
    format!("{head}{LEFT_OUT}{tail}")
}
