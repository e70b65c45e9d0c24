//! Joins the runs of several shards into the run that one machine would have made.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use camino::{Utf8Path, Utf8PathBuf};

use crate::run::{
    Confirmation, Counts, FileRole, Outcome, Region, Repository, Run, Shard, SourceFile, TestId,
};

/// How many missing shards an error names.
const MAX_NAMED: usize = 8;

/// Takes each run with the file it came from. They are either all the shards of one partition, or
/// unsharded runs with no test in common. Their order does not matter.
pub fn merge(mut parts: Vec<(Utf8PathBuf, Run)>) -> Result<Run> {
    parts.sort_by_cached_key(|(path, run)| (run.shard.map(|shard| shard.number), path.clone()));
    // Other sources often mean other tests too, and are then the cause to name.
    let sources = all_sources(&parts)?;
    check_shards(&parts)?;
    check_tests_are_distinct(&parts)?;

    let mut merged = Run { sources, ..Run::default() };
    for (_, run) in &mut parts {
        renumber_files(run, &merged.sources);
        merged.regions.extend(&run.regions);
    }
    merged.regions.sort();
    merged.regions.dedup();

    let fails = |run: &Run| run.tests.iter().any(|test| test.failure().is_some());
    let failing_parts = parts.iter().filter(|(_, run)| fails(run)).count();
    for (path, mut run) in parts {
        if run.shard.is_none() && failing_parts > usize::from(fails(&run)) {
            doubt_the_unmeasured(&mut run);
        }
        renumber_regions(&mut run, &merged.regions);
        merged.tests.append(&mut run.tests);
        for warning in run.warnings {
            if !merged.warnings.contains(&warning) {
                merged.warnings.push(warning);
            }
        }
        add_repository(&mut merged, &path, run.repository);
        if let Some(part) = run.confirmation {
            add_confirmation(merged.confirmation.get_or_insert_default(), part);
        }
    }
    merged.tests.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(merged)
}

/// A passing test that has nothing to do with its own run's failures may run the code of another's.
fn doubt_the_unmeasured(run: &mut Run) {
    let passing = run.tests.iter_mut().filter(|test| test.outcome == Outcome::Passed);
    passing.filter(|it| it.counts == Counts::NotNeeded).for_each(|it| it.counts = Counts::LeftOut);
}

fn all_sources(parts: &[(Utf8PathBuf, Run)]) -> Result<Vec<SourceFile>> {
    let mut all = BTreeMap::new();
    for (path, run) in parts {
        for source in &run.sources {
            let (first, known) = all.entry(&source.path).or_insert_with(|| (path, source.clone()));
            ensure!(
                known.text == source.text,
                "`{path}` was made from other sources than `{first}`: {:?} differs",
                source.path
            );
            // A shard that did not build a target does not know that target's root as one.
            if known.role == FileRole::Module || source.role == FileRole::ProductRoot {
                known.role = source.role;
            }
        }
    }
    Ok(all.into_values().map(|(_, source)| source).collect())
}

/// Expects the parts by rising shard number.
fn check_shards(parts: &[(Utf8PathBuf, Run)]) -> Result<()> {
    let Some((first_path, first)) = parts.iter().find_map(|(path, run)| Some((path, run.shard?)))
    else {
        return Ok(());
    };
    let mut seen = BTreeMap::new();
    for (path, run) in parts {
        let Some(shard) = run.shard else {
            bail!("`{path}` is a whole run, but `{first_path}` is the shard {first}");
        };
        ensure!(
            (shard.scheme, shard.total) == (first.scheme, first.total),
            "`{path}` is the shard {shard}, of another partition than {first} in `{first_path}`"
        );
        ensure!(
            shard.selection == first.selection,
            "`{path}` ({shard}) comes from another selection of tests than `{first_path}` \
             ({first}); give every shard the same sources, flags and filters"
        );
        if let Some(other) = seen.insert(shard.number, path) {
            bail!("the shard {shard} is given twice, as `{other}` and `{path}`");
        }
    }

    let missing = first.total as usize - seen.len();
    let named: Vec<String> = (1..=first.total)
        .filter(|number| !seen.contains_key(number))
        .take(MAX_NAMED)
        .map(|number| Shard { number, ..first }.to_string())
        .collect();
    let named = named.join(", ");
    match missing {
        0 => Ok(()),
        1 => bail!("the shard {named} is missing"),
        2..=MAX_NAMED => bail!("the shards {named} are missing"),
        _ => bail!("{missing} shards are missing, among them {named}"),
    }
}

fn check_tests_are_distinct(parts: &[(Utf8PathBuf, Run)]) -> Result<()> {
    let mut seen: BTreeMap<&TestId, &Utf8Path> = BTreeMap::new();
    for (path, run) in parts {
        for test in &run.tests {
            if let Some(other) = seen.insert(&test.id, path) {
                let name = &test.id.name;
                bail!("the test {name:?} is given twice, in `{other}` and in `{path}`");
            }
        }
    }
    Ok(())
}

/// Makes the run's file numbers refer to `all`.
fn renumber_files(run: &mut Run, all: &[SourceFile]) {
    let numbers: Vec<u32> = (run.sources.iter())
        .map(|source| all.partition_point(|other| other.path < source.path) as u32)
        .collect();
    for region in &mut run.regions {
        region.file = numbers[region.file as usize];
    }
    for test in &mut run.tests {
        if let Outcome::Failed(failure) | Outcome::Flaky(failure) = &mut test.outcome {
            let traced = failure.trace.iter_mut().flat_map(|trace| &mut trace.sites);
            let sites = failure.site.iter_mut().chain(&mut failure.backtrace);
            for site in sites.chain(traced) {
                site.file = numbers[site.file as usize];
            }
        }
    }
}

/// Makes the run's counts refer to `all`. Both lists of regions are sorted, so counts stay sorted.
fn renumber_regions(run: &mut Run, all: &[Region]) {
    let numbers: Vec<u32> = (run.regions.iter())
        .map(|region| all.partition_point(|other| other < region) as u32)
        .collect();
    for test in &mut run.tests {
        if let Counts::Known(counts) = &mut test.counts {
            counts.iter_mut().for_each(|(region, _)| *region = numbers[*region as usize]);
        }
    }
}

/// Each shard knows the past of the files that it built, or nothing if it ran outside git.
fn add_repository(merged: &mut Run, path: &Utf8Path, part: Repository) {
    let all = &mut merged.repository;
    if all.prefix.as_str().is_empty() {
        all.prefix = part.prefix;
    }
    for (file, history) in part.history {
        all.history.entry(file).or_insert(history);
    }
    if all.change.base.is_empty() {
        all.change.base.clone_from(&part.change.base);
    }
    if all.change.base == part.change.base {
        for (file, change) in part.change.files {
            all.change.files.entry(file).or_insert(change);
        }
        for (file, change) in part.change.recent {
            all.change.recent.entry(file).or_insert(change);
        }
        // Those of the first shard that has any stand for all, as no line may be in two edits.
        if all.change.edits.is_empty() {
            all.change.edits = part.change.edits;
        }
    } else if !part.change.base.is_empty() {
        merged.warnings.push(format!(
            "`{path}` suspects the change since {}; the one since {} is used instead",
            part.change.base, all.change.base
        ));
    }
}

/// Shards that proved the same edits give one cause.
fn add_confirmation(all: &mut Confirmation, part: Confirmation) {
    all.trials = all.trials.saturating_add(part.trials);
    for cause in part.causes {
        let Some(known) = all.causes.iter_mut().find(|known| known.edits == cause.edits) else {
            all.causes.push(cause);
            continue;
        };
        known.tests.extend(cause.tests);
        known.is_minimal &= cause.is_minimal;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Scheme;
    use crate::store::example;

    fn shard(number: u32, total: u32) -> (Utf8PathBuf, Run) {
        let mut run = example::run();
        let tests = run.tests.into_iter().skip(number as usize - 1);
        run.tests = tests.step_by(total as usize).collect();
        run.shard = Some(Shard { scheme: Scheme::Slice, number, total, selection: 1 });
        run.confirmation.take_if(|_| number > 1);
        (format!("{number}.run").into(), run)
    }

    fn refusal(parts: Vec<(Utf8PathBuf, Run)>) -> String {
        merge(parts).unwrap_err().to_string()
    }

    #[test]
    fn shards_in_any_order_merge_to_the_unsharded_run() {
        for total in 1..=6 {
            let parts = (1..=total).rev().map(|number| shard(number, total));
            assert_eq!(merge(parts.collect()).unwrap(), example::run());
        }
    }

    #[test]
    fn shards_may_have_built_different_things() {
        let (mut first, mut second) = (shard(1, 2), shard(2, 2));
        first.1.regions.remove(0);
        first.1.tests[0].counts = Counts::Known(vec![(0, 300), (1, 1)]);
        first.1.sources[1].role = FileRole::Module;
        first.1.repository = Repository::default();
        second.1.sources.truncate(2);
        second.1.regions.truncate(2);
        assert_eq!(merge(vec![first, second]).unwrap(), example::run());
    }

    #[test]
    fn positions_follow_their_file() {
        let mut other = Run::default();
        other
            .sources
            .push(SourceFile { path: "a/lib.rs".into(), ..example::run().sources.remove(0) });
        let merged = merge(vec![("a".into(), example::run()), ("b".into(), other)]).unwrap();
        let path = |file: u32| merged.sources[file as usize].path.as_str();
        let failure = merged.tests[0].failure().unwrap();
        assert_eq!(path(merged.regions[0].file), "src/a.rs");
        assert_eq!(path(failure.site.unwrap().file), "tests/it.rs");
        assert_eq!(path(failure.backtrace[0].file), "src/lib.rs");
        let trace = failure.trace.as_ref().unwrap();
        assert_eq!(path(trace.sites[1].file), "src/lib.rs");
    }

    #[test]
    fn missing_and_doubled_shards_are_named() {
        assert_eq!(refusal(vec![shard(1, 3), shard(3, 3)]), "the shard slice:2/3 is missing");
        assert_eq!(refusal(vec![shard(2, 3)]), "the shards slice:1/3, slice:3/3 are missing");
        assert!(refusal(vec![shard(1, u32::MAX)]).starts_with("4294967294 shards are missing"));
        let copy = ("copy.run".into(), shard(1, 2).1);
        assert_eq!(
            refusal(vec![shard(1, 2), shard(2, 2), copy]),
            "the shard slice:1/2 is given twice, as `1.run` and `copy.run`"
        );
        assert_eq!(
            refusal(vec![("x".into(), example::run()); 2]),
            "the test \"a\" is given twice, in `x` and in `x`"
        );
    }

    #[test]
    fn a_shard_of_another_run_is_named() {
        let check = |alter: fn(&mut Run), expected: &str| {
            let mut second = shard(2, 2);
            alter(&mut second.1);
            let error = refusal(vec![shard(1, 2), second]);
            assert!(error.starts_with("`2.run`"), "{error}");
            assert!(error.contains(expected), "{error}");
        };
        check(|run| run.sources[1].text.push('x'), "src/lib.rs\" differs");
        check(|run| run.shard = None, "a whole run");
        check(|run| run.shard.as_mut().unwrap().total = 3, "partition");
        check(|run| run.shard.as_mut().unwrap().selection = 2, "selection");
    }

    #[test]
    fn a_change_against_another_base_is_set_aside_with_a_warning() {
        let mut second = shard(2, 2);
        second.1.repository.change.base = "main".to_owned();
        let merged = merge(vec![shard(1, 2), second]).unwrap();
        assert_eq!(merged.repository, example::run().repository);
        assert!(merged.warnings[1].starts_with("`2.run` suspects the change since main"));
    }
}
