//! What a trace puts right in the counts of a function that a panic cut short.

use super::script::{run, statement_on};
use crate::locate::analysis::Analysis;
use crate::run::Counts;
use crate::source::Program;

#[test]
fn a_round_that_was_cut_short_takes_no_arm() {
    let source = "fn f() {
        loop {
            let step = next().unwrap();
            match step {
                Step::Done => {
                    finish();
                }
                Step::Nested => {
                    descend();
                }
            }
        }
    }";
    let mut run = run(source, &["f( 3 4 9 3 !", "f( 3 4 6 3 !"]);
    let program = Program::read(&run.sources, &run.regions);
    let arm = statement_on(&program, 5);
    // Coverage derives the first arm's count from those of the round and of the other arm.
    let Counts::Known(counts) = &mut run.tests[0].counts else { unreachable!() };
    counts.push((arm.raw(), 1));
    counts.sort_unstable();

    let analysis = Analysis::new(&run, &program, &Default::default());
    let took_it = analysis.failing.iter().map(|failing| failing.counts.contains_key(&arm));
    assert_eq!(Vec::from_iter(took_it), [false, true]);
}
