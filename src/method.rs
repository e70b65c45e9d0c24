//! The ways to rank statements.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The paper's pipeline with learned evidence from traces, names and the change
    #[default]
    Fpafl,
    /// FPA-FL as Feyzi and Parsa published it
    Paper,
    Ochiai,
    Dstar,
    Tarantula,
    O,
    Op,
    H3b,
    H3c,
    Baah2010,
    Baah2011,
}

impl Method {
    /// Whether the method slices, and so has a use for traces.
    pub fn slices(self) -> bool {
        matches!(self, Method::Fpafl | Method::Paper)
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
