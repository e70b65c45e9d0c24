//! What the canary has shown to be read wrongly, and is therefore left out.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::library::std_name;
use super::types::Type;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distrust {
    /// Those of calls.
    pub results: bool,
    /// Types of the standard library, by their short names.
    pub types: BTreeSet<String>,
}

impl Distrust {
    pub fn is_empty(&self) -> bool {
        !self.results && self.types.is_empty()
    }

    pub fn union(mut self, other: Distrust) -> Distrust {
        self.results |= other.results;
        self.types.extend(other.types);
        self
    }

    pub fn warning(&self) -> Option<String> {
        let types = self.types.iter().map(|name| format!("`{name}`"));
        let results = self.results.then(|| "the results of calls".to_owned());
        let all = Vec::from_iter(types.chain(results)).join(", ");
        (!self.is_empty()).then(|| {
            format!(
                "values that cannot be read with this compiler and these flags are left out: {all}"
            )
        })
    }

    pub(super) fn includes(&self, ty: &Type) -> bool {
        std_name(ty).is_some_and(|(_, name)| self.types.contains(name))
    }
}
