//! Shows each failure while the other tests are still running.

use std::collections::BTreeSet;

use crate::console::Console;
use crate::report::text::{fit, gist, visible};
use crate::run::{Failure, TestId};
use crate::secrets;
use crate::snapshot::Snapshot;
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
    /// Those that have been named.
    shown: BTreeSet<TestId>,
}

impl<'a> Progress<'a> {
    pub fn new(console: Console, snapshot: &'a Snapshot) -> Self {
        Progress { console, snapshot, shown: BTreeSet::new() }
    }

    pub fn show(&mut self, news: News) {
        match news {
            News::Failed(target, name) => self.name(target.test(name)),
            News::Judged(suite) => self.explain(suite),
        }
    }

    fn name(&mut self, test: TestId) {
        let name = visible(&test.name);
        if self.shown.len() < MOST_SHOWN && self.shown.insert(test) {
            self.console.alarm("Failed", name);
        }
    }

    /// Adds the places and messages, which libtest keeps to itself until its last test has ended.
    fn explain(&mut self, Suite { target, tests, .. }: &Suite) {
        let failing = tests.iter().filter(|test| test.failure().is_some());
        failing.for_each(|test| self.name(target.test(&test.name)));
        for test in self.shown.iter().filter(|it| **it == target.test(&it.name)) {
            let failure = tests.iter().filter(|it| it.name == test.name).find_map(Subject::failure);
            let details = failure.map_or(MISREAD.to_owned(), |failure| self.details(failure));
            let whose =
                if self.shown.len() > 1 { format!("{}: ", test.name) } else { String::new() };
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
