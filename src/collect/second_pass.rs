//! The second pass: tests run one to a process, which gives each its own counts.
//!
//! A test can end otherwise alone than it did among the others. The first pass stays the verdict,
//! and further runs tell a flaky test from one that depends on its neighbours.

use std::time::Duration;

use anyhow::Result;

use super::case::{Case, in_parallel};
use super::failure;
use super::libtest::Transcript;
use super::meter::{Attempt, Meter};
use super::process::Ending;
use super::suite::{Seen, Suite};
use crate::run::{FailureKind, Outcome, Test};

/// How often a test must pass alone, and fail together again, before it is not called flaky.
const CONFIRMATIONS: usize = 2;
/// A test that passed gets this much more alone than ten times what its whole binary took.
const GRACE: Duration = Duration::from_secs(10);

/// `doctests` were measured in the first pass, and only say here which code is of interest.
pub fn run<'a>(meter: &Meter, suites: &'a [Suite<'a>], doctests: &[Test]) -> Result<Vec<Case<'a>>> {
    meter.session.console.status("Measuring", "what each test runs");
    let mut groups: Vec<Vec<Case>> = suites.iter().map(Case::all_of).collect();
    measure_suspects(meter, &mut groups)?;
    for (suite, cases) in suites.iter().zip(&mut groups).filter(|(suite, _)| !suite.succeeded()) {
        settle(meter, suite, cases)?;
    }

    let mut suspected = vec![false; meter.coverage.regions.len()];
    let tests = groups.iter().flatten().map(|case| &case.test).chain(doctests);
    for test in tests.filter(|test| test.failure().is_some()) {
        for &(region, _) in test.counts.known().unwrap_or_default() {
            suspected[region as usize] = true;
        }
    }
    let mut passing = Vec::new();
    for (suite, cases) in suites.iter().zip(&mut groups) {
        passing.extend(worth_measuring(meter, suite, cases, &suspected)?);
    }
    measure_passing(meter, &mut passing)?;
    Ok(groups.into_iter().flatten().collect())
}

/// Every test that did not plainly pass. Certain hangs come first, so that others can be
/// recognised by them.
fn measure_suspects(meter: &Meter, groups: &mut [Vec<Case>]) -> Result<()> {
    for round in [&[Seen::Failed, Seen::Hung][..], &[Seen::Unfinished]] {
        let cases = groups.iter_mut().flatten().filter(|case| round.contains(&case.seen));
        in_parallel(meter.session, "Measuring", cases, |case| {
            let attempt = match case.seen {
                Seen::Hung => meter.run_hung(case.suite, case.name())?,
                Seen::Unfinished => meter.run_unknown(case.suite, case.name())?,
                _ => run_alone(meter, case)?,
            };
            case.take(attempt);
            Ok(())
        })?;
    }
    Ok(())
}

fn run_alone(meter: &Meter, case: &Case) -> Result<Attempt> {
    let limit = match case.seen {
        Seen::Passed => meter.session.limit().min(case.suite.elapsed * 10 + GRACE),
        _ => meter.session.limit(),
    };
    meter.run(case.suite, case.name(), limit)
}

/// Reconciles how a failed suite's tests ended together with how they ended alone.
fn settle<'a>(meter: &Meter, suite: &'a Suite<'a>, cases: &mut Vec<Case<'a>>) -> Result<()> {
    let passed_alone =
        |case: &Case, seen| case.seen == seen && case.test.outcome == Outcome::Passed;
    let doubtful = cases.iter_mut().filter(|case| passed_alone(case, Seen::Failed));
    let mut in_company = fail_only_in_company(meter, suite, doubtful.collect())?;

    // Tests that hung only in company waited for one that really hangs, or else for each other.
    if !cases.iter().any(|case| has_failed_by(case, FailureKind::Timeout)) {
        for case in cases.iter_mut().filter(|case| passed_alone(case, Seen::Hung)) {
            case.test.outcome =
                Outcome::Failed(failure::describe(&suite.ending, "", meter.sources));
            in_company.push(case.name().to_owned());
        }
    }
    let advice = "passed alone but failed in one process with other tests; look for shared state";
    meter.session.warn_of(&in_company, advice);

    // `cargo test` gave no verdict on these, so a failure has to recur with nothing beside it.
    for case in cases.iter_mut().filter(|case| case.seen == Seen::Unfinished) {
        if has_failed_by(case, FailureKind::Failed) {
            case.take(run_alone(meter, case)?);
        }
    }

    let is_explained = cases.iter().any(|case| match suite.ending {
        Ending::Signal(_) => case.test.failure().is_some_and(|it| it.kind != FailureKind::Failed),
        _ => !matches!(case.test.outcome, Outcome::Passed | Outcome::Ignored),
    });
    if !is_explained {
        cases.extend(failure_of_the_whole(meter, suite)?);
    }
    Ok(())
}

fn has_failed_by(case: &Case, kind: FailureKind) -> bool {
    case.test.failure().is_some_and(|failure| failure.kind == kind)
}

/// Takes tests that failed together and passed alone. Names those that keep doing so, and marks the
/// others as flaky.
fn fail_only_in_company(
    meter: &Meter,
    suite: &Suite,
    mut cases: Vec<&mut Case>,
) -> Result<Vec<String>> {
    let outputs = Transcript::parse(&suite.output).outputs;
    for case in &mut cases {
        let (ending, output) = match outputs.get(case.name()) {
            _ if !suite.separable => (&suite.ending, suite.output.as_str()),
            output => (&Ending::Exit(101), output.copied().unwrap_or_default()),
        };
        case.test.outcome = Outcome::Failed(failure::describe(ending, output, meter.sources));
    }
    for _ in 0..CONFIRMATIONS {
        let mut steady = Vec::new();
        for case in cases {
            match run_alone(meter, case)?.outcome {
                Outcome::Passed => steady.push(case),
                _ => case.doubt(),
            }
        }
        cases = steady;
        // Running a hung binary again would cost the limit again.
        if !cases.is_empty() && !suite.ending.is_forced() {
            let again = suite.run_again(meter.session)?;
            let passed = |case: &mut &mut Case| again.seen(case.name()) == Some(Seen::Passed);
            cases.extract_if(.., passed).for_each(Case::doubt);
        }
    }
    Ok(cases.iter().map(|case| case.name().to_owned()).collect())
}

/// A binary that fails though none of its tests does is itself reported as a test.
fn failure_of_the_whole<'a>(meter: &Meter, suite: &'a Suite<'a>) -> Result<Option<Case<'a>>> {
    let (session, target) = (meter.session, &suite.binary.target);
    // It may only have been cut short, for its size or because another binary hung.
    let was_hurried = suite.ending.is_forced() && suite.ending != Ending::Timeout(session.limit());
    let again = was_hurried.then(|| suite.run_again(session)).transpose()?;
    let failed = again.as_ref().unwrap_or(suite);
    if failed.succeeded() {
        return Ok(None);
    }
    session.warn(format!(
        "the process that runs all tests of {target} failed, but no single test explains how"
    ));
    let test = Test {
        id: target.test(&format!("{} (all tests together)", target.name)),
        outcome: Outcome::Failed(failure::describe(&failed.ending, &failed.output, meter.sources)),
        counts: super::measured(meter.counts_in(failed.slot.path(), suite)?),
    };
    Ok(Some(Case { suite, seen: Seen::Failed, test, fails_alone_in: None }))
}

/// The suite's passing tests, unless it ran no suspected code.
fn worth_measuring<'c, 'a>(
    meter: &Meter,
    suite: &Suite,
    cases: &'c mut [Case<'a>],
    suspected: &[bool],
) -> Result<Vec<&'c mut Case<'a>>> {
    let mut passing: Vec<_> = cases.iter_mut().filter(|case| case.seen == Seen::Passed).collect();
    if passing.is_empty() {
        return Ok(passing);
    }
    let Some(counts) = meter.counts_in(suite.slot.path(), suite)? else {
        return Ok(passing);
    };
    let matters = counts.iter().any(|&(region, _)| suspected[region as usize]);
    if !matters && !meter.session.options.measure_all {
        passing.clear();
    }
    Ok(passing)
}

/// These passed under `cargo test`, so nothing that happens here can make them fail.
fn measure_passing(meter: &Meter, cases: &mut [&mut Case]) -> Result<()> {
    let measure = |case: &mut Case| run_alone(meter, case).map(|attempt| case.take(attempt));
    in_parallel(meter.session, "Measuring", cases.iter_mut().map(|case| &mut **case), measure)?;

    let (mut disturbed, mut dependent) = (Vec::new(), Vec::new());
    for case in cases.iter_mut().filter(|case| case.test.failure().is_some()) {
        // A lock that keeps tests apart within a process does not do so across processes.
        measure(case)?;
        if case.fails_alone_in.take().is_some() {
            (case.test.outcome, case.test.counts) = (Outcome::Passed, crate::run::Counts::Lost);
            dependent.push(case.name().to_owned());
        } else {
            disturbed.push(case.name().to_owned());
        }
    }
    let session = meter.session;
    session.warn_of(&disturbed, "passed, but failed once while being measured: flaky, or disturbed by another test's process");
    session
        .warn_of(&dependent, "passed with the other tests but failed alone, and went unmeasured");
    Ok(())
}
