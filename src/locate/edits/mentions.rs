//! The weight of an edit to text that does not run, by whether the failures or the sources mention it.

use camino::Utf8Path;
use rustc_hash::FxHashSet;

use super::bearing::{LIKELY, POSSIBLE, REMOTE, UNLIKELY};
use crate::locate::analysis::Analysis;
use crate::run::Edit;

const LEAST_NAME: usize = 4;
/// The keys of a manifest that no test reads.
const DESCRIPTIVE: [&str; 11] = [
    "authors",
    "categories",
    "description",
    "documentation",
    "exclude",
    "homepage",
    "keywords",
    "license",
    "readme",
    "repository",
    "rust-version",
];

pub struct Mentions<'a> {
    /// The failures' messages, and the code that their tests ran.
    text: String,
    /// The failing tests' own names.
    tests: Vec<&'a str>,
    /// All in the sources that may be a step of a path in a string.
    steps: FxHashSet<&'a str>,
}

impl<'a> Mentions<'a> {
    pub fn new(analysis: &Analysis<'a>) -> Self {
        let (run, statements) = (analysis.run, &analysis.program.statements);
        let failures = run.tests.iter().filter_map(|test| Some((&test.id.name, test.failure()?)));
        let lines: Vec<Vec<&str>> =
            run.sources.iter().map(|it| it.text.lines().collect()).collect();
        let ran = statements.indices().filter(|&id| analysis.is_run_by_a_failure(id));
        let code = ran.map(|id| &statements[id]).flat_map(|statement| {
            let own = &lines[statement.file as usize];
            statement.span.lines().filter_map(|line| own.get(line as usize - 1).copied())
        });
        let said = failures.clone().flat_map(|(name, failure)| [name.as_str(), &failure.message]);
        Mentions {
            text: Vec::from_iter(said.chain(code)).join("\n"),
            tests: failures.filter_map(|(name, _)| name.rsplit("::").next()).collect(),
            steps: run.sources.iter().flat_map(|it| it.text.split(['"', '/'])).collect(),
        }
    }

    pub fn weight_of_data(&self, path: &Utf8Path) -> f64 {
        let name = path.file_name().unwrap_or_default();
        // Insta names a snapshot after the modules and the test.
        let stem = path.file_stem().unwrap_or_default().rsplit("__").next().unwrap_or_default();
        let is_a_tests =
            |test: &&str| test.trim_start_matches("test_") == stem.trim_start_matches("test_");
        let is_prose = matches!(path.extension(), Some("md") | None);
        // A name such as `1` is in any text.
        let is_named = name.len() >= LEAST_NAME
            && (self.text.contains(name) || !is_prose && self.steps.contains(name));
        let folder = path.parent().and_then(Utf8Path::file_name).filter(|&folder| folder != "src");
        if is_named || self.tests.iter().any(is_a_tests) {
            LIKELY
        } else if path.extension() != Some("rs") && folder.is_some_and(|it| self.steps.contains(it))
        {
            POSSIBLE
        } else {
            UNLIKELY
        }
    }

    /// Clap makes its help of doc comments.
    pub fn weight_of_doc_comment(&self, edit: &Edit) -> f64 {
        let lines = edit.before.lines().chain(edit.after.lines());
        let mut texts = lines.map(|line| line.trim().trim_matches(['/', '!', '.', ' ']));
        if texts.any(|text| text.contains(' ') && self.text.contains(text)) {
            LIKELY
        } else {
            UNLIKELY
        }
    }
}

pub fn weight_in_manifest(edit: &Edit) -> f64 {
    let key = edit.after.split('=').next().unwrap_or_default().trim();
    let has_version = edit.before.contains("version = ") && edit.after.contains("version = ");
    match edit.file.extension() {
        _ if DESCRIPTIVE.contains(&key) => UNLIKELY,
        // The package's own version, as a rule, which has no checksum.
        _ if key == "version" && edit.after.lines().count() == 1 => REMOTE,
        // A package that comes or goes only follows another edit.
        Some("lock") if !has_version => REMOTE,
        _ => LIKELY,
    }
}
