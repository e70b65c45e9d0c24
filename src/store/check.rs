//! Checks that the indices and positions in a loaded run are valid, since later stages rely on
//! that.
//!
//! A column is not checked against the length of its line, since compilers do not always agree with
//! it.

use anyhow::{Context, Result, ensure};

use crate::base::span::{Point, Site};
use crate::run::{Event, Failure, Outcome, Run, Test};

pub fn check(run: &Run) -> Result<()> {
    ensure!(run.sources.is_sorted_by(|a, b| a.path < b.path), "the source files are out of order");
    ensure!(run.regions.is_sorted_by(|a, b| a < b), "the regions are out of order");
    ensure!(run.tests.is_sorted_by(|a, b| a.id < b.id), "the tests are out of order");
    if let Some(shard) = run.shard {
        ensure!((1..=shard.total).contains(&shard.number), "there can be no shard {shard}");
    }

    let bounds = Bounds::of(run);
    for region in &run.regions {
        let (start, end) = (region.span.start, region.span.end);
        ensure!(
            start <= end && bounds.holds(region.file, start) && bounds.holds(region.file, end),
            "a region lies outside the sources"
        );
    }
    for test in &run.tests {
        check_test(&bounds, test).with_context(|| format!("in the test {:?}", test.id.name))?;
    }
    let mut causes = run.confirmation.iter().flat_map(|it| &it.causes);
    ensure!(causes.all(|it| !it.tests.is_empty() && !it.edits.is_empty()), "a cause is empty");
    check_history(&bounds, run)
}

struct Bounds {
    /// For each file, the last line that a position can be on.
    last_lines: Vec<usize>,
    regions: usize,
}

impl Bounds {
    fn of(run: &Run) -> Self {
        let texts = run.sources.iter().map(|source| &source.text);
        Bounds {
            last_lines: texts.map(|text| text.split('\n').count()).collect(),
            regions: run.regions.len(),
        }
    }

    fn holds(&self, file: u32, point: Point) -> bool {
        let last_line = self.last_lines.get(file as usize).copied().unwrap_or(0);
        (1..=last_line).contains(&(point.line as usize)) && point.column >= 1
    }
}

fn check_test(bounds: &Bounds, test: &Test) -> Result<()> {
    let counts = test.counts.known().unwrap_or_default();
    ensure!(counts.is_sorted_by(|a, b| a.0 < b.0), "the counts are out of order");
    for &(region, count) in counts {
        ensure!((region as usize) < bounds.regions, "a count has no region");
        ensure!(count > 0, "a count is zero");
    }
    match &test.outcome {
        Outcome::Failed(failure) | Outcome::Flaky(failure) => check_failure(bounds, failure),
        Outcome::Passed | Outcome::Ignored | Outcome::Unfinished(_) => Ok(()),
    }
}

fn check_failure(bounds: &Bounds, failure: &Failure) -> Result<()> {
    let traced = failure.trace.iter().flat_map(|trace| &trace.sites);
    let mut sites = failure.site.iter().chain(&failure.backtrace).chain(traced);
    ensure!(
        sites.all(|&Site { file, point }| bounds.holds(file, point)),
        "a position lies outside the sources"
    );
    if let Some(trace) = &failure.trace {
        let is_sound = |event: &Event| match *event {
            Event::Call(site) | Event::CallClosure(site) | Event::At(site) => {
                (site as usize) < trace.sites.len()
            }
            Event::Write(index) => (index as usize) < trace.writes.len(),
            Event::Return
            | Event::Panic
            | Event::Thread(_)
            | Event::Program(_)
            | Event::Wait(..)
            | Event::Exit => true,
        };
        ensure!(trace.events.iter().all(is_sound), "an event of the trace has no position");
    }
    Ok(())
}

fn check_history(bounds: &Bounds, run: &Run) -> Result<()> {
    for (source, &last_line) in run.sources.iter().zip(&bounds.last_lines) {
        let history = run.repository.history.get(&source.path);
        let edits = history.into_iter().flat_map(|history| &history.edits);
        for &(first, last) in edits.flat_map(|edit| &edit.lines) {
            ensure!(
                first <= last && last as usize <= last_line,
                "an edit lies outside {:?}",
                source.path
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Counts, Scheme, Shard, Trace};
    use crate::store::example;

    #[track_caller]
    fn assert_refused(damage: impl FnOnce(&mut Run), expected: &str) {
        let mut run = example::run();
        check(&run).unwrap();
        damage(&mut run);
        let error = format!("{:#}", check(&run).unwrap_err());
        assert!(error.contains(expected), "{error}");
    }

    fn failure(run: &mut Run) -> &mut Failure {
        match &mut run.tests[0].outcome {
            Outcome::Failed(failure) => failure,
            other => panic!("{other:?}"),
        }
    }

    fn trace(run: &mut Run) -> &mut Trace {
        failure(run).trace.as_mut().unwrap()
    }

    #[test]
    fn lists_must_be_in_order() {
        assert_refused(|run| run.sources.reverse(), "source files are out");
        assert_refused(|run| run.regions[1] = run.regions[0], "regions are out");
        assert_refused(|run| run.tests.reverse(), "tests are out");
        let repeated = Counts::Known(vec![(1, 1), (1, 1)]);
        assert_refused(|run| run.tests[0].counts = repeated, "counts are out");
    }

    #[test]
    fn indices_must_refer_to_something() {
        assert_refused(|run| run.regions[2].file = 3, "a region lies");
        assert_refused(|run| run.tests[1].counts = Counts::Known(vec![(3, 1)]), "no region");
        assert_refused(|run| failure(run).backtrace[0].file = 3, "a position lies");
        assert_refused(|run| trace(run).events.push(Event::At(2)), "no position");
    }

    #[test]
    fn numbers_must_be_in_range() {
        assert_refused(|run| run.regions[2].span.end.line = 99, "a region lies");
        assert_refused(|run| trace(run).sites[0].point.line = 0, "a position lies");
        assert_refused(|run| run.tests[1].counts = Counts::Known(vec![(0, 0)]), "is zero");
        let lengthen_edit = |run: &mut Run| {
            let history = run.repository.history.values_mut().next().unwrap();
            history.edits[0].lines[0].1 = u32::MAX;
        };
        assert_refused(lengthen_edit, "an edit lies");
        let shard = Shard { scheme: Scheme::Hash, number: 3, total: 2, selection: 0 };
        assert_refused(|run| run.shard = Some(shard), "no shard hash:3/2");
    }
}
