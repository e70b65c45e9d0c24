//! The circumstances under which the cases are ranked. Each gets tables of its own.

use crate::case::{Case, Kind};
use crate::checkout::Base;

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub title: &'static str,
    pub kinds: &'static [Kind],
    pub setting: Setting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// As it was collected, outside any git repository.
    Plain,
    /// As on a platform where tests cannot be traced.
    Untraced,
    /// As an uncommitted change.
    Change(Base),
}

impl Condition {
    pub const ALL: [Condition; 11] = {
        use {Base::*, Kind::*, Setting::*};
        [
            Condition::new("Real bugs in libraries", &[Real], Plain),
            Condition::new("Real bugs in programs", &[App], Plain),
            Condition::new("All real bugs", &[Real, App], Plain),
            Condition::new("Libraries, without traces", &[Real], Untraced),
            Condition::new("Programs, without traces", &[App], Untraced),
            Condition::new("Real bugs inside their change", &[Real, App], Change(Introduction)),
            Condition::new("Real bugs, with a change elsewhere", &[Real, App], Change(Release)),
            Condition::new("Seeded faults", &[Seeded], Plain),
            Condition::new("Seeded faults inside a change", &[Seeded], Change(Release)),
            Condition::new("Two faults at once", &[Multi], Plain),
            Condition::new("Slips in small programs", &[Slip], Plain),
        ]
    };

    pub fn applies_to(self, case: &Case) -> bool {
        self.kinds.contains(&case.kind)
            && (self.setting != Setting::Change(Base::Introduction) || case.introduced.is_some())
    }

    const fn new(title: &'static str, kinds: &'static [Kind], setting: Setting) -> Self {
        Condition { title, kinds, setting }
    }
}
