use proptest::prelude::*;

use super::*;
use crate::base::span::Point;

const NOTE: &str = "note: run with `RUST_BACKTRACE=1` environment variable to display a backtrace";
const BACKTRACE: &str = "stack backtrace:
   0: a::f
             at ./src/lib.rs:3:5
   1: a::g
             at C:\\src\\lib.rs:9
note: Some details are omitted";

fn failure(output: &str) -> Failure {
    describe(&Ending::Exit(101), output, &Snapshot::default())
}

fn alone(printed: &str) -> String {
    format!(
        "\nrunning 1 test\ntest a ... {printed}\nFAILED\n\nfailures:\n\nfailures:\n    a\n\n\
         test result: FAILED. 0 passed; 1 failed\n"
    )
}

/// The message must not depend on backtraces, which stand for each `END`, or on who captured it.
#[track_caller]
fn check(printed: &str, expected: &str) {
    for ending in [NOTE, BACKTRACE] {
        let section = printed.replace("END", ending);
        let [captured, own_process] = [failure(&section), failure(&alone(&section))];
        assert_eq!([captured.message, own_process.message], [expected; 2]);
        assert_eq!(captured.output, own_process.output);
    }
}

#[test]
fn a_panic_gives_its_whole_message_and_its_frames() {
    let printed = "hello\nthread 'a' (7) panicked at src/lib.rs:3:5:\nfirst\nError: second\nEND";
    check(printed, "first\nError: second");
    let frame =
        |function, path, line, column| Frame { function, path, point: Point { line, column } };
    assert_eq!(
        last_frames(BACKTRACE),
        [frame("a::f", "./src/lib.rs", 3, 5), frame("a::g", "C:\\src\\lib.rs", 9, 1)]
    );
}

#[test]
fn another_threads_panic_stands_beside_the_tests() {
    let worker = "\nthread '<unnamed>' (8) panicked at w.rs:1:1:\nfull\nEND";
    let own = "\nthread 'a' (7) panicked at a.rs:2:1:\nno answer\nEND";
    let beside = "\n\nthread '<unnamed>' panicked at w.rs:1:1:\nfull";
    check(&format!("{worker}{worker}{own}"), &format!("no answer{beside}"));
    check(&format!("{own}{worker}"), &format!("no answer{beside}"));
    check(&format!("{worker}\nError: Closed"), &format!("Error: Closed{beside}"));
    check(&format!("{worker}{}", own.replace("no answer", "Any { .. }")), "full");
}

#[test]
fn a_quoted_panic_does_not_end_the_message() {
    check(
        "\nthread 'a' (7) panicked at a.rs:2:1:\nstderr=\nthread \\'main\\' (9) panicked at m.rs:1:1:\n\
         boom\nEND\ncode=101\nEND\ncleaning up",
        "stderr=\nthread \\'main\\' panicked at m.rs:1:1:\nboom\ncode=101",
    );
}

#[test]
fn an_errors_backtrace_is_no_part_of_its_message() {
    let printed = "Error: no unit\n\nStack backtrace:\n   0: a::f\n      at ./src/lib.rs:3:5";
    check(printed, "Error: no unit");
    assert!(is_returned_error(&failure(printed)));
    assert!(!is_returned_error(&failure("thread 'a' panicked at a.rs:2:1:\nError: no unit")));
}

#[test]
fn a_rerun_adds_what_libtest_did_not_capture() {
    let own = "\nthread 'a' (7) panicked at a.rs:2:1:\nno success";
    let mut first = failure(own);
    supplement(&mut first, &failure(&alone(&format!("{own}\n{NOTE}"))));
    assert_eq!(first, failure(own));

    let program = "thread 'main' panicked at m.rs:1:1:\nboom";
    supplement(&mut first, &failure(&alone(&format!("\n{program}\n{own}"))));
    assert_eq!(first.message, format!("no success\n\n{program}"));
    assert!(first.output.contains(program));
}

#[test]
fn a_rerun_tells_a_caught_panic_from_the_error_after_it() {
    let caught = "\nthread 'a' (7) panicked at a.rs:2:1:\nrefused";
    let mut among_others = failure(&format!("{caught}\nError: 2"));
    supplement(&mut among_others, &failure(&alone(&format!("{caught}\n{NOTE}\nError: 2"))));
    assert_eq!(among_others.message, "Error: 2");
    assert!(is_returned_error(&among_others));
}

#[test]
fn a_flood_keeps_its_ends_and_its_difference() {
    let same = " unchanged\n".repeat(20_000);
    let flood =
        failure(&format!("first\nthread 'a' panicked at a.rs:2:1:\n{same}<1\n>2\n{same}last"));
    assert!(flood.message.contains("\n<1\n>2\n") && flood.message.len() < MAX_MESSAGE_BYTES);
    assert!(flood.output.starts_with("first\n") && flood.output.ends_with("\nlast"));
    assert!(flood.output.len() < 65 << 10);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn damaged_output_yields_a_bounded_message(
        cut: prop::sample::Index,
        resume: prop::sample::Index,
        noise in "(\\PC|\n|:0|Error: |Test failed: |note: test did not panic){0,12}",
    ) {
        let whole = alone(&format!("\nthread 'a' (7) panicked at a.rs:3:5:\nfirst\n{BACKTRACE}"));
        let (cut, resume) = (cut.index(whole.len()), resume.index(whole.len()));
        let output = format!("{}{noise}{}", &whole[..cut], &whole[resume..]);
        prop_assert!(failure(&output).message.len() < MAX_MESSAGE_BYTES);
        prop_assert!(backtrace(&output, "".as_ref(), None, &Snapshot::default()).is_empty());
    }
}
