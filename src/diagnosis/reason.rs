//! Why a suspect ranks where it does. Each reason is something that the reader can check.

use std::fmt;

use camino::Utf8PathBuf;

use super::coverage::Coverage;
use crate::execution::CallId;

/// Displayed as a lower-case phrase, with code between backticks. `tests` counts the fault's tests.
#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    RunBy(Coverage),
    /// Code next to it is rarer than it is itself.
    Near(Relation, Neighbour, Coverage),
    ConditionIsFalse(Coverage),
    PassedOver {
        tests: usize,
    },
    PassedOverBySome,
    Unreached {
        is_arm: bool,
    },
    FailsHere {
        in_all: bool,
    },
    FailsInCall {
        function: String,
    },
    FailureDependsOnIt {
        in_all: bool,
    },
    NamedAfter {
        tests: usize,
        name: String,
    },
    Changed(Change),
    BesideRemoval,
    FaultProne,
    Confirmed,
    NewCode,
    InWrongCall(CallId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    SameFunction,
    LeadsTo,
    DependsOn,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Neighbour {
    /// Unless it is the suspect's own.
    pub file: Option<Utf8PathBuf>,
    pub line: u32,
    /// If it shares its line with other code.
    pub column: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Current,
    Staged,
    SinceLastPass,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Reason::RunBy(coverage) => f.write_str(&coverage.sentence()),
            Reason::Near(relation, place, coverage) => {
                write!(f, "{relation} {place}, run by {}", coverage.tests())
            }
            Reason::ConditionIsFalse(coverage) => {
                write!(f, "its condition is false in {}", coverage.tests())
            }
            Reason::PassedOver { tests } => {
                let pass = if *tests == 1 { "test passes" } else { "tests pass" };
                write!(f, "the failing {pass} over this arm, and perhaps should not")
            }
            Reason::PassedOverBySome => {
                f.write_str("no failing test takes this arm, and perhaps one should")
            }
            Reason::Unreached { is_arm } => {
                let what = if *is_arm { "arm" } else { "condition" };
                write!(f, "no failing test gets as far as this {what}")
            }
            Reason::FailsHere { in_all: true } => f.write_str("the failure happens here"),
            Reason::FailsHere { .. } => f.write_str("at least one of the failures happens here"),
            Reason::FailsInCall { function } => {
                write!(f, "the failure happens during this call, in `{function}`")
            }
            Reason::FailureDependsOnIt { in_all: true } => f.write_str("the failure depends on it"),
            Reason::FailureDependsOnIt { .. } => f.write_str("at least one failure depends on it"),
            Reason::NamedAfter { tests, name } => {
                let are = if *tests == 1 { "test is" } else { "tests are" };
                write!(f, "the failing {are} named after `{name}`")
            }
            Reason::Changed(change) => write!(f, "it is part of the {change}"),
            Reason::BesideRemoval => f.write_str("the current change removed code next to it"),
            Reason::FaultProne => f.write_str("its code is fault-prone"),
            Reason::Confirmed => f.write_str("it is part of the confirmed edit"),
            Reason::NewCode => f.write_str("it is new code that the confirmed edit leads to"),
            Reason::InWrongCall(call) => {
                write!(f, "it runs in call {call}, which you judged wrong")
            }
        }
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Relation::SameFunction => "its function also has",
            Relation::LeadsTo => "it leads to",
            Relation::DependsOn => "it depends on",
        })
    }
}

impl fmt::Display for Neighbour {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line;
        match (&self.file, self.column) {
            (None, None) => write!(f, "line {line}"),
            (None, Some(column)) => write!(f, "the code at {line}:{column}"),
            (Some(file), None) => write!(f, "{file}:{line}"),
            (Some(file), Some(column)) => write!(f, "{file}:{line}:{column}"),
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Change::Current => "current change",
            Change::Staged => "staged change",
            Change::SinceLastPass => "change since the last passing run",
        })
    }
}
