//! The values at a step or a call: which variables tell of it, at which event each is read, and the
//! proof from the source that it holds a value then.
//!
//! This makes [`Lookup`]s, and a [`Reader`] turns those into values.

mod call;
mod extent;
mod reader;
mod step;
#[cfg(feature = "__bench")]
pub mod survey;
mod validity;
mod variables;
mod visits;

pub use self::call::{CallValues, at_calls, lookups_at_call};
pub use self::reader::{NoValues, Only, Reader, Stored};
pub use self::step::{Round, Shown, StepValues, at_steps, lookups_at_steps};
use crate::run::{Lookup, Values};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    /// A variable or a path of fields, as in the source. Empty for a result.
    pub name: String,
    /// The line on which the variable is declared, if its function has another of that name.
    pub declared: Option<u32>,
    /// As `Debug` would print it, cut if that is long.
    pub full: String,
    /// Cut to fit beside code.
    pub brief: String,
}

impl Value {
    /// What a statement could have changed is only of interest if it did.
    pub fn of(lookup: &Lookup, values: &Values) -> Option<Value> {
        let text = values.get(&lookup.id)?;
        let before = lookup.id_before().and_then(|id| values.get(&id));
        before.is_none_or(|before| before.full != text.full).then(|| Value {
            name: lookup.id.name.clone(),
            declared: (!lookup.namesakes.is_empty()).then_some(lookup.id.line),
            full: text.full.clone(),
            brief: text.brief.clone(),
        })
    }

    fn all_of(lookups: &[Lookup], values: &Values) -> Vec<Value> {
        lookups.iter().filter_map(|lookup| Value::of(lookup, values)).collect()
    }

    /// Whether it is of a type that is not read, and says no more than which.
    pub fn is_name_only(&self) -> bool {
        self.full.starts_with('<') && !self.full.starts_with("<hidden")
    }
}
