//! The answers to questions about one failing test's execution.

use super::{ChainStep, Location, StepValues, Value, Via};
use crate::execution::values::CallValues;
pub use crate::execution::{CallId, Ending};
use crate::run::TestId;

/// Each part is set if it was asked for. The warnings say what is missing from it.
#[derive(Clone, Debug)]
pub struct Answers {
    pub test: TestId,
    pub calls: Option<CallList>,
    pub at: Option<LineRuns>,
    pub why: Option<Origins>,
    /// Empty if nothing links its start to the failure.
    pub chain: Option<Vec<ChainStep>>,
    pub opened: Option<Vec<Opened>>,
    pub narrowing: Option<Narrowing>,
}

impl Answers {
    /// The code that is quoted with its line numbers.
    pub fn quoted(&self) -> impl Iterator<Item = Location> {
        let turn =
            self.at.iter().flat_map(|it| &it.obstacle).flat_map(|it| &it.turn).map(|it| &it.1);
        let steps = turn.chain(self.why.iter().flat_map(|it| &it.start));
        steps.map(|step| step.location).chain(self.at.iter().map(|runs| runs.location))
    }
}

#[derive(Clone, Debug, Default)]
pub struct CallList {
    /// As a tree is read: each call is followed by those made in it.
    pub calls: Vec<Call>,
    /// Set if these are the calls of one function, and no tree.
    pub function: Option<String>,
    /// How many calls there are to list.
    pub total: usize,
    /// The one to judge first.
    pub next: Option<CallId>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub id: CallId,
    pub parent: Option<CallId>,
    /// How many listed calls it is in.
    pub depth: usize,
    /// How many of the calls that it made itself are not listed.
    pub folded: usize,
    pub function: String,
    /// Where the function starts.
    pub location: Location,
    pub called_at: Option<Location>,
    pub place: Place,
    pub values: CallValues,
    /// The function has parameters that are not among those.
    pub lacks_arguments: bool,
    /// What a started program wrote to its standard streams during it, cut if that is long.
    pub printed: String,
    pub ending: Ending,
    pub judgement: Option<Judgement>,
}

/// Where a call ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Test,
    /// Another thread than the test's own, or a program's first. Both are numbered from 1.
    Thread(u32),
    Program(u32),
}

/// What the user says of a call's result, given its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    Right,
    Wrong,
    Unsure,
}

/// One execution of a statement.
#[derive(Clone, Debug)]
pub struct Step {
    pub location: Location,
    pub function: String,
    /// Among its statement's, from 1, if that is known.
    pub number: Option<u32>,
    /// How often its statement ran.
    pub count: u32,
    pub call: Option<CallId>,
    pub values: Option<StepValues>,
}

#[derive(Clone, Debug)]
pub struct LineRuns {
    pub location: Location,
    pub function: String,
    /// `None` if the test was not measured.
    pub count: Option<u32>,
    /// Those that are shown, in order.
    pub steps: Vec<Step>,
    /// Why it never ran, if it did not and that is known.
    pub obstacle: Option<Obstacle>,
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    /// The functions that were never called, from the line's own outwards, each with the statement
    /// that would have called it, if one was found.
    pub uncalled: Vec<(String, Option<Location>)>,
    /// The last step at which the test turned away.
    pub turn: Option<(Turn, Step)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// It took another branch.
    Branch,
    /// It left the block, as by `return` or `?`.
    Jump,
    /// It made the closure or the future, which never ran.
    Deferral,
    /// The test ended during it.
    End,
}

#[derive(Clone, Debug)]
pub struct Origins {
    /// `None` if the line has no step to start from.
    pub start: Option<Step>,
    /// As a tree is read.
    pub origins: Vec<Origin>,
    /// There are more within the hops that were asked for.
    pub is_cut: bool,
}

/// A step that another depends on.
#[derive(Clone, Debug)]
pub struct Origin {
    pub step: Step,
    /// From 1.
    pub hops: usize,
    pub via: Via,
    /// The variable or the path of fields that the later step read.
    pub name: Option<String>,
    /// A lower-case phrase about this step, such as "wrote `total`".
    pub text: String,
    pub is_certain: bool,
}

#[derive(Clone, Debug)]
pub struct Opened {
    /// It was read as the step or the call ended, and not as it began.
    pub is_written: bool,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub struct Narrowing {
    pub judged: Vec<(CallId, Judgement)>,
    /// `None` at the end.
    pub next: Option<Call>,
}
