//! Which statements a failure depended on.

use super::script::{run, without_traces};
use crate::locate::analysis::Analysis;
use crate::run::Run;
use crate::source::Program;

/// The lines of the slice, without test code.
fn sliced(run: &Run) -> Vec<u32> {
    let program = Program::read(&run.sources, &run.regions);
    let analysis = Analysis::new(run, &program, &Default::default());
    let slice = analysis.failing[0].slice.as_ref().unwrap();
    let members = analysis.candidates.iter().filter(|&&id| slice.contains(id));
    members.map(|&id| program.statements[id].span.start.line).collect()
}

#[test]
fn a_value_that_is_unused_or_overwritten_is_left_out() {
    let source = "fn f(n: u8) -> u8 {
        let mut a = n + 1;
        let unused = n * 2;
        a = n + 3;
        a
    }
    #[test] fn t() {
        let got = f(1);
        assert!(got == 0);
    }";
    assert_eq!(sliced(&run(source, &["t( 8 f( 2 3 4 5 ) 9 !"])), [4, 5]);
}

#[test]
fn work_for_an_earlier_assertion_is_left_out_only_with_a_trace() {
    let source = "fn f(n: i8) -> i8 {
        if n < 0 {
            return n + 1;
        }
        n * 2
    }
    #[test] fn t() {
        let first = f(-1);
        assert!(first == 0);
        let second = f(1);
        assert!(second == 0);
    }";
    let run = run(source, &["t( 8 f( 2 3 ) 9 10 f( 2 5 ) 11 !"]);
    assert_eq!(sliced(&run), [2, 5]);
    assert_eq!(sliced(&without_traces(run)), [2, 3, 5]);
}

#[test]
fn fields_are_kept_apart_through_a_reference() {
    let source = "fn grow(shape: &mut Shape) {
        shape.width = 2;
        shape.height = 3;
    }
    #[test] fn t() {
        let mut shape = Shape::default();
        grow(&mut shape);
        assert!(shape.width == 0);
    }";
    let lines = sliced(&run(source, &["t( 6 7 grow( 2 3 ) 8 !"]));
    assert_eq!(lines, [2]);
}

#[test]
fn a_branch_that_could_have_written_is_in_but_not_what_it_read() {
    let source = "fn f(n: u8) -> u8 {
        let mut total = n;
        let is_large = n > 9;
        if is_large {
            total = 9;
        }
        total
    }
    #[test] fn t() {
        let got = f(1);
        assert!(got == 0);
    }";
    assert_eq!(sliced(&run(source, &["t( 10 f( 2 3 4 7 ) 11 !"])), [2, 4, 7]);
}

#[test]
fn a_panic_depends_on_its_operands_and_on_what_led_there() {
    let source = "fn f(items: &[u8], n: usize) -> u8 {
        let index = n + 1;
        let other = n + 2;
        if n > 0 {
            return items[index];
        }
        0
    }
    #[test] fn t() {
        f(&[], 1);
    }";
    assert_eq!(sliced(&run(source, &["t( 10 f( 2 3 4 5 !"])), [2, 4, 5]);
}
