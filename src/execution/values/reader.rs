//! Where an execution's values come from. The reader that replays a test is in `replay`.

use anyhow::Result;

use crate::execution::Execution;
use crate::run::{Lookup, TestId, Values};

/// The one way to get at an execution's values.
pub trait Reader {
    /// All come from one run of the test. Those that cannot be read are left out, and the reader
    /// keeps the reason. An error ends the work that wanted them.
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values>;
}

/// Gives the values that the trace carries.
pub struct Stored;

impl Reader for Stored {
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let ids = lookups
            .iter()
            .filter(|it| !it.is_whole)
            .flat_map(|it| it.id_before().into_iter().chain([it.id.clone()]));
        Ok(ids
            .filter_map(|id| Some((id.clone(), execution.trace.values.get(&id)?.clone())))
            .collect())
    }
}

/// Gives none.
pub struct NoValues;

impl Reader for NoValues {
    fn read(&mut self, _: &Execution, _: &[Lookup]) -> Result<Values> {
        Ok(Values::new())
    }
}

/// Asks another reader about one test, and gives the stored values of the others.
pub struct Only<'a> {
    pub test: &'a TestId,
    pub reader: &'a mut dyn Reader,
}

impl Reader for Only<'_> {
    fn read(&mut self, execution: &Execution, lookups: &[Lookup]) -> Result<Values> {
        let reader = if execution.test == self.test { &mut *self.reader } else { &mut Stored };
        reader.read(execution, lookups)
    }
}
