//! Shows each failure while the other tests are still running.

use std::collections::BTreeMap;

use crate::console::Console;
use crate::host::snapshot::Snapshot;
use crate::report::text::{fit, gist, visible};
use crate::run::{Failure, TestId};
use crate::secrets;
use crate::verdict::{News, Subject, Suite};

/// One fault can fail hundreds of tests, and the report has them all.
const MOST_SHOWN: usize = 10;
const COLUMNS: usize = 200;
/// A test whose code has one of these may give itself a secret. That is found too late to be hidden
/// here.
const SETS_VARIABLES: [&str; 4] = ["set_var", "dotenv", ".env(", ".envs("];
/// A test can print what looks like a result, and one that is stopped early looks as if it had failed.
const MISREAD: &str = "that was no failure after all";

pub struct Progress<'a> {
    console: Console,
    snapshot: &'a Snapshot,
    /// The tests that have been named, each with whether its details are still to come.
    shown: BTreeMap<TestId, bool>,
}

impl<'a> Progress<'a> {
    pub fn new(console: Console, snapshot: &'a Snapshot) -> Self {
        Progress { console, snapshot, shown: BTreeMap::new() }
    }

    pub fn show(&mut self, news: News) {
        match news {
            News::Failed(target, name) => self.name(target.test(name)),
            News::Judged(suite) => self.explain(suite),
        }
    }

    fn name(&mut self, test: TestId) {
        if self.shown.len() < MOST_SHOWN && !self.shown.contains_key(&test) {
            self.console.alarm("Failed", visible(&test.name));
            self.shown.insert(test, true);
        }
    }

    /// Adds the places and messages, which libtest keeps to itself until its last test has ended.
    fn explain(&mut self, Suite { target, tests, .. }: &Suite) {
        let failing = tests.iter().filter(|test| test.failure().is_some());
        failing.for_each(|test| self.name(target.test(&test.name)));
        let own = self.shown.iter_mut().filter(|(test, _)| **test == target.test(&test.name));
        let due =
            own.filter_map(|(test, is_due)| std::mem::take(is_due).then(|| test.name.clone()));
        for name in Vec::from_iter(due) {
            let failure = tests.iter().filter(|it| it.name == name).find_map(Subject::failure);
            let details = failure.map_or(MISREAD.to_owned(), |failure| self.details(failure));
            let whose = if self.shown.len() > 1 { name + ": " } else { String::new() };
            if !details.is_empty() {
                self.console.status("", fit(&visible(&(whose + &details)), COLUMNS));
            }
        }
    }

    fn details(&self, failure: &Failure) -> String {
        let place = failure.site.map(|site| {
            format!("{}:{}", self.snapshot.files[site.file as usize].path, site.point.line)
        });
        let may_quote = !self.snapshot.mentions(&SETS_VARIABLES);
        let message = may_quote.then(|| gist(&secrets::hide(&failure.message), COLUMNS));
        Vec::from_iter(place.into_iter().chain(message)).join(": ")
    }
}
