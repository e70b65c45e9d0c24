//! What this repository's benchmark needs. It changes without notice, and is for nothing else.

pub use crate::command::survey::survey;
pub use crate::diagnosis::{Diagnosis, Suspect, SuspectFunction};
pub use crate::execution::values::survey::{Claim, Role};
pub use crate::git::{Git, compare, differences, hook_variables, inspect, open as open_git};
pub use crate::locate::Analysis;
pub use crate::locate::Options;
pub use crate::locate::fpafl::{
    Evidence, Feature, FeatureVector, Signs, Weights, signs_of_kinds, softmax,
};
pub use crate::locate::paper::Options as PaperOptions;
pub use crate::method::Method;
pub use crate::proneness::Model;
pub use crate::run::*;
pub use crate::source::{Expansion, FunctionKind, Program, StatementId, expansions};
pub use crate::span::{Point, Site, Span};
pub use crate::store::{load as load_run, save as save_run};

/// With the values that the run has stored.
pub fn conclude(analysis: &Analysis, options: &Options) -> Diagnosis {
    let stored = &mut crate::execution::values::Stored;
    crate::locate::diagnose(analysis, options, stored).expect("nothing interrupts stored values")
}

/// For an executable that calls [`survey`], as cargo then starts it in the place of other programs.
pub fn run_shim() -> Option<std::process::ExitCode> {
    crate::run_shim()
}
