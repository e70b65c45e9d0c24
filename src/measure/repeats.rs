//! The traced tests, kept ready to run again once the ranking has said which values it wants.

use std::collections::BTreeMap;

use anyhow::Result;

use super::build::Instrumented;
use super::strays::Strays;
use super::values::Repeat;
use crate::exit::Exit;
use crate::run::{Outcome, Run, TestId, WantedValues};
use crate::session::Session;
use crate::snapshot::Snapshot;

pub struct Repeats {
    pub(super) build: Instrumented,
    pub(super) tests: BTreeMap<TestId, Repeat>,
}

impl Repeats {
    /// Puts values into the run's traces. Whatever goes wrong costs values and gives a warning.
    pub fn read_values(
        mut self,
        session: &Session,
        snapshot: &Snapshot,
        wanted: &BTreeMap<TestId, WantedValues>,
        run: &mut Run,
    ) -> Result<()> {
        let _strays = Strays::watch(session, &self.build);
        let mut lacks: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for test in &mut run.tests {
            let (Some((id, wanted)), Outcome::Failed(failure)) =
                (wanted.get_key_value(&test.id), &mut test.outcome)
            else {
                continue;
            };
            let Some((repeat, trace)) = self.tests.remove(id).zip(failure.trace.as_mut()) else {
                continue;
            };
            let lack = match repeat.read(wanted, snapshot, trace) {
                Ok(lack) => lack,
                Err(error) if Exit::of(&error) == Exit::Interrupted => return Err(error),
                Err(error) => Some(format!("{error:#}")),
            };
            if let Some(lack) = lack {
                lacks.entry(lack).or_default().push(&id.name);
            }
        }
        for (lack, names) in lacks {
            session.warnings.about(&names, &format!("may lack values: {lack}"));
        }
        Ok(())
    }
}
