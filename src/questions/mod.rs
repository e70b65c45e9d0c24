//! Answers questions about a failing test: functions of its execution and a reader of values.
//! Nothing here prints.

mod answer;
mod at;
mod calls;
mod chain;
mod narrow;
mod obstacle;
mod open;
mod place;
mod sources;
mod subject;
mod suspicion;
mod tree;
mod why;

use anyhow::{Result, bail};

pub use self::answer::Inquiry;
#[cfg(feature = "__bench")]
pub use self::calls::printed;
pub use self::chain::Start;
pub use self::place::Place;
use crate::diagnosis::Diagnosis;
use crate::diagnosis::answers::{CallId, Judgement};
use crate::run::TestId;

#[derive(Clone, Debug, Default)]
pub struct Questions {
    /// The name of the test, or a part of it.
    pub of: Option<String>,
    pub calls: Option<Calls>,
    pub at: Option<Place>,
    pub why: Option<Place>,
    /// How far back `why` goes.
    pub hops: usize,
    pub chain: Option<Start>,
    /// The path of a value, at `at` or in one call.
    pub value: Option<String>,
    /// Set if the suspects are to be narrowed, if only to get the first call to judge.
    pub judged: Option<Vec<(CallId, Judgement)>>,
    /// How many calls or executions an answer lists.
    pub limit: usize,
    /// Likewise for origins, which take more room.
    pub most_origins: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Calls {
    /// Those that the failure depends on.
    Needed,
    Within(CallId),
    Of(String),
}

impl Questions {
    pub fn is_empty(&self) -> bool {
        self.judged.is_none() && !self.need_room()
    }

    /// Whether any has an answer of its own, rather than only another ranking.
    pub fn need_room(&self) -> bool {
        self.calls.is_some() || self.at.is_some() || self.why.is_some() || self.chain.is_some()
    }

    /// The test that they are about. `None` if no test failed.
    pub fn test<'a>(&self, diagnosis: &'a Diagnosis) -> Result<Option<&'a TestId>> {
        let failures = || diagnosis.failures.iter().map(|it| &it.id);
        let leads =
            diagnosis.groups.iter().flat_map(|it| &it.tests).map(|&it| &diagnosis.failures[it].id);
        let Some(name) = self.of.as_ref().filter(|_| !diagnosis.failures.is_empty()) else {
            return Ok(leads.chain(failures()).next());
        };
        // Tests of two targets can share a name.
        let full_name = |id: &TestId| format!("{}::{}", id.target, id.name);
        let ways: [&dyn Fn(&&TestId) -> bool; 3] = [
            &|id| id.name == *name || full_name(id) == *name,
            &|id| id.name.ends_with(&format!("::{name}")),
            &|id| id.name.contains(name),
        ];
        let found = ways
            .into_iter()
            .map(|is_meant| Vec::from_iter(failures().filter(is_meant)))
            .find(|it| !it.is_empty());
        match found.as_deref() {
            Some(&[only]) => Ok(Some(only)),
            Some(&[first, second, ..]) => {
                bail!("`--of {name}` could be `{}` or `{}`", full_name(first), full_name(second))
            }
            _ => bail!("no failing test has `{name}` in its name"),
        }
    }
}
