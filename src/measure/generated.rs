//! Code in the target folder has no source that the user could mend, so it is not ranked. But the
//! fault may be in it, and so in the build script that wrote it.

use std::collections::BTreeMap;
use std::path::Path;

use camino::Utf8Path;

use super::coverage::Coverage;
use super::observation::Measurements;
use super::plan::Plan;
use crate::base::files::read_source;
use crate::base::paths;
use crate::host::cargo::package_name;

/// In characters.
const LONGEST_QUOTE: usize = 80;

/// The tests that ran one generated line.
#[derive(Clone, Default)]
struct Runners<'a> {
    failing: Vec<&'a str>,
    passing: usize,
}

/// Takes generated code out of the counts, and warns of each file of it that a failing test ran.
pub fn set_apart(plan: &Plan, coverage: &Coverage, measurements: &mut Measurements) {
    let first = coverage.regions.len();
    let mut runners = vec![Runners::default(); coverage.generated.len()];
    for (&(suite, test), observation) in &mut measurements.tests {
        let (test, Ok(counts)) = (&plan.verdict.suites[suite].tests[test], &mut observation.counts)
        else {
            continue;
        };
        for (line, _) in counts.split_off(counts.partition_point(|it| (it.0 as usize) < first)) {
            let runners = &mut runners[line as usize - first];
            match test.failure() {
                Some(_) => runners.failing.push(&test.name),
                None => runners.passing += 1,
            }
        }
    }

    let mut by_file: BTreeMap<&Path, Vec<(u32, Runners)>> = BTreeMap::new();
    for ((path, line), runners) in coverage.generated.iter().zip(runners) {
        if !runners.failing.is_empty() {
            by_file.entry(path).or_default().push((*line, runners));
        }
    }
    for (path, lines) in by_file {
        let rarest = lines.iter().min_by_key(|(_, it)| (it.passing, usize::MAX - it.failing.len()));
        if let Some((path, (line, runners))) = Utf8Path::from_path(path).zip(rarest) {
            plan.session.warnings.about(&runners.failing, &describe(plan, path, *line, runners));
        }
    }
}

fn describe(plan: &Plan, path: &Utf8Path, line: u32, runners: &Runners) -> String {
    let root = plan.session.workspace.root();
    let maker = match maker(plan, path) {
        Some(script) => format!("that `{}` generated", paths::relative(script, root)),
        None => "that was generated".to_owned(),
    };
    let text = read_source(path).unwrap_or_default();
    let text = text.lines().nth(line as usize - 1).map(str::trim);
    let quote = text.filter(|it| it.chars().count() <= LONGEST_QUOTE).map(|it| format!(", `{it}`"));
    format!(
        "ran code {maker}, which is not ranked and may hold the fault: {}:{line}{}{}",
        paths::relative(path, root),
        quote.unwrap_or_default(),
        if runners.passing == 0 { ", which no passing test was seen to run" } else { "" },
    )
}

/// Cargo gives a build script the folder `NAME-HASH/out` or, in its other layout, `NAME/HASH/out`.
fn maker<'a>(plan: &Plan<'a>, generated: &Utf8Path) -> Option<&'a Utf8Path> {
    let unit = generated
        .ancestors()
        .filter(|it| it.file_name() == Some("out"))
        .filter_map(Utf8Path::parent);
    let mut names = unit.filter_map(|unit| match unit.file_name()?.rsplit_once('-') {
        Some((name, _hash)) => Some(name),
        None => unit.parent()?.file_name(),
    });
    let scripts = || plan.users_build.artifacts.iter().filter(|it| it.target.is_custom_build());
    let script = names.find_map(|name| scripts().find(|it| package_name(it) == name))?;
    Some(&script.target.src_path)
}
