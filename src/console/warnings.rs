//! The weaker fallbacks that were taken while running and measuring, in words for the report.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::{Mutex, PoisonError};

use super::debug_log;

/// How many names one warning lists.
const MAX_NAMED: usize = 3;

/// Sorted, so that the order of threads does not show in the run.
#[derive(Default)]
pub struct Warnings(Mutex<BTreeSet<String>>);

impl Warnings {
    pub fn add(&self, warning: String) {
        debug_log::note(format_args!("warning: {warning}"));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(warning);
    }

    /// Says one thing of some tests or files, if there are any.
    pub fn about(&self, names: &[impl Display], predicate: &str) {
        let named: Vec<_> = names.iter().take(MAX_NAMED).map(|name| format!("`{name}`")).collect();
        match names.len() - named.len() {
            _ if names.is_empty() => {}
            0 => self.add(format!("{} {predicate}", named.join(", "))),
            more => self.add(format!("{} and {more} more {predicate}", named.join(", "))),
        }
    }

    pub fn all(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}
