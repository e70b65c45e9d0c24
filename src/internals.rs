//! What this repository's benchmark needs. It changes without notice, and is for nothing else.

pub use crate::base::span::{Point, Site, Span};
pub use crate::command::survey::{with_failing, with_passing};
pub use crate::diagnosis::answers::Judgement;
pub use crate::diagnosis::method::Method;
pub use crate::diagnosis::{Diagnosis, Suspect, SuspectFunction};
pub use crate::execution::values::survey::{Claim, Role, survey};
pub use crate::execution::values::{CallValues, Reader, Value, lookups_at_call};
pub use crate::execution::{CallId, Ending, Execution};
pub use crate::host::git::{Git, compare, differences, hook_variables, inspect, open as open_git};
pub use crate::locate::fpafl::{
    Evidence, Feature, FeatureVector, Signs, Weights, signs_of_kinds, softmax,
};
pub use crate::locate::paper::Options as PaperOptions;
pub use crate::locate::{Analysis, Options, Ranking, rank};
pub use crate::proneness::Model;
pub use crate::questions::{Inquiry, printed};
pub use crate::run::*;
pub use crate::source::{Expansion, FunctionKind, Program, StatementId, expansions};
pub use crate::store::{load as load_run, save as save_run};

/// With the values that the run has stored.
pub fn conclude(analysis: &Analysis, options: &Options) -> Diagnosis {
    let stored = &mut crate::execution::values::Stored;
    crate::locate::diagnose(analysis, options, stored).expect("nothing interrupts stored values")
}

/// For an executable that calls [`with_failing`] or [`with_passing`], as cargo then starts it in the place of other programs.
pub fn run_shim() -> Option<std::process::ExitCode> {
    crate::run_shim()
}
