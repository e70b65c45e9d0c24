//! The stages on small runs that are written out as data, with no compiler and no process.

mod chains;
mod counts;
mod faults;
mod script;
mod slices;
mod unmeasured;

use globset::GlobSet;

use super::{Analysis, Options, fpafl, paper};
use crate::diagnosis::Diagnosis;
use crate::diagnosis::method::Method;
use crate::execution::values::Stored;
use crate::proneness::Model;
use crate::run::{Counts, Outcome, Run, TargetKind, Test, TestId};
use crate::source::Program;

fn test(name: &str, outcome: Outcome, counts: Counts) -> Test {
    let (package, target) = Default::default();
    let id = TestId { package, kind: TargetKind::Lib, target, name: name.to_owned() };
    Test { id, outcome, counts }
}

fn diagnose(run: &Run, method: Method) -> Diagnosis {
    let options = Options {
        method,
        exclude: GlobSet::empty(),
        model: Model::shipped(),
        with_values: 5,
        paper: paper::Options::default(),
        weights: fpafl::Weights::shipped(),
    };
    let program = Program::read(&run.sources, &run.regions);
    super::diagnose(&Analysis::new(run, &program, &options.exclude), &options, &mut Stored).unwrap()
}
