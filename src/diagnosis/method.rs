//! The ways to rank statements.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The paper's pipeline with learned evidence from traces, names and the change.
    #[default]
    Fpafl,
    /// FPA-FL as Feyzi and Parsa published it.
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
    pub const ALL: [Method; 11] = {
        use Method::*;
        [Fpafl, Paper, Ochiai, Dstar, Tarantula, O, Op, H3b, H3c, Baah2010, Baah2011]
    };

    /// As `--method` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Method::Fpafl => "fpafl",
            Method::Paper => "paper",
            Method::Ochiai => "ochiai",
            Method::Dstar => "dstar",
            Method::Tarantula => "tarantula",
            Method::O => "o",
            Method::Op => "op",
            Method::H3b => "h3b",
            Method::H3c => "h3c",
            Method::Baah2010 => "baah2010",
            Method::Baah2011 => "baah2011",
        }
    }

    /// Whether the method slices, and so has a use for traces.
    pub fn slices(self) -> bool {
        matches!(self, Method::Fpafl | Method::Paper)
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
