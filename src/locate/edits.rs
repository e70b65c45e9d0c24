//! How each edit of the change bears on the failures, and the suspicion of those that are no
//! suspect's own text.
//!
//! An edit's *weight* says how likely it is to be the fault, where 1 is that of a changed statement
//! which a failing test ran. The weights are judgements, and are not fitted.

use camino::Utf8Path;

use super::analysis::Analysis;
use crate::diagnosis::SuspectEdit;
use crate::paths;
use crate::run::{Edit, EditKind, FileRole, TargetKind};
use crate::source::{FunctionKind, StatementId};
use crate::span::{Point, Site, Span};

/// The chance that the fault is in a change that has much that could matter.
const IN_THE_CHANGE: f64 = 0.85;
/// The weight of the chance that it is in none of the edits, however few they are.
const ELSEWHERE: f64 = 0.15;
/// What is left of the weight of an edit that the failing tests have passed with.
const PASSED_WITH: f64 = 0.15;

const LIKELY: f64 = 1.0;
const POSSIBLE: f64 = 0.25;
const UNLIKELY: f64 = 0.001;

/// Attributes that change nothing that a test can see.
const INERT: [&str; 10] = [
    "allow",
    "cold",
    "deny",
    "deprecated",
    "doc",
    "expect",
    "forbid",
    "inline",
    "must_use",
    "warn",
];

pub enum Bearing {
    /// It is the text of candidates.
    Ranked,
    /// It is in code that no failing test ran, or only half of a move.
    Idle,
    Other {
        what: &'static str,
        weight: f64,
    },
}

/// The run's edits that are not ranked as statements, by falling score.
pub fn suspect_edits(analysis: &Analysis) -> Vec<SuspectEdit> {
    let edits = if analysis.run.tests.iter().any(|it| it.failure().is_some()) {
        &analysis.repository.change.edits[..]
    } else {
        &[]
    };
    let any_is_recent = edits.iter().any(|edit| edit.is_recent);
    let (mut suspects, mut total) = (Vec::new(), ELSEWHERE);
    for (edit, bearing) in edits.iter().zip(bearings(analysis, edits)) {
        let age = if any_is_recent && !edit.is_recent { PASSED_WITH } else { 1.0 };
        match bearing {
            Bearing::Ranked => total += age,
            Bearing::Idle => {}
            Bearing::Other { what, weight } => {
                let what = edit.summary.as_deref().unwrap_or(what).to_owned();
                suspects.push(SuspectEdit { edit: edit.clone(), what, score: age * weight });
                total += age * weight;
            }
        }
    }
    suspects.iter_mut().for_each(|suspect| suspect.score *= IN_THE_CHANGE / total);
    suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
    suspects
}

pub fn bearings(analysis: &Analysis, edits: &[Edit]) -> Vec<Bearing> {
    let reader = Reader { analysis, edits, said: std::cell::OnceCell::new() };
    edits.iter().map(|edit| reader.bearing(edit)).collect()
}

/// The lines that the change replaced with the text of a suspect.
pub fn old_text(analysis: &Analysis, path: &Utf8Path, span: Span) -> Option<String> {
    let edits = analysis.repository.change.edits.iter();
    let own = edits.filter(|edit| edit.file == path && !edit.is_deletion() && edit.reaches(span));
    Some(own.map(|edit| edit.before.as_str()).collect()).filter(|text: &String| !text.is_empty())
}

/// Whether it is an edit to a test, or to what a test reads or expects.
pub fn is_to_tests(analysis: &Analysis, edit: &Edit) -> bool {
    let Some(file) = analysis.file_of(&edit.file) else {
        return edit.kind != EditKind::Manifest && paths::is_for_tests(&edit.file);
    };
    let mut functions =
        edit.lines().filter_map(|line| analysis.program.function_near(site(file, line))).peekable();
    let has_doctests = || {
        analysis.run.tests.iter().any(|it| it.id.kind == TargetKind::Doc && it.failure().is_some())
    };
    analysis.run.sources[file as usize].role == FileRole::TestRoot
        || functions.peek().is_some() && functions.all(|id| analysis.program.functions[id].is_test)
        || edit.kind == EditKind::DocComment && has_doctests()
}

struct Reader<'a> {
    analysis: &'a Analysis<'a>,
    edits: &'a [Edit],
    /// The names and messages of the failing tests, and the code that they ran.
    said: std::cell::OnceCell<String>,
}

impl Reader<'_> {
    fn bearing(&self, edit: &Edit) -> Bearing {
        let other = |what, weight| Bearing::Other { what, weight };
        match (edit.kind, self.analysis.file_of(&edit.file)) {
            (EditKind::Manifest, _) => other("the manifest", weight_in_manifest(edit)),
            (EditKind::BuildCode, _) => other("code that runs in the build", LIKELY),
            (EditKind::Data, _) => other("a data file", self.weight_of_data(&edit.file)),
            // Doctests are made of these, and clap's help.
            (EditKind::DocComment, _) if is_to_tests(self.analysis, edit) => {
                other("a doc comment", POSSIBLE)
            }
            (EditKind::DocComment, _) => {
                other("a doc comment", if self.is_quoted(edit) { LIKELY } else { UNLIKELY })
            }
            (EditKind::Code, None) if edit.is_deletion() => other("deleted code", POSSIBLE / 5.0),
            (EditKind::Code, None) => other("code that was not measured", UNLIKELY),
            (EditKind::Code, Some(file)) => self.in_code(edit, file),
        }
    }

    fn in_code(&self, edit: &Edit, file: u32) -> Bearing {
        let (analysis, program) = (self.analysis, self.analysis.program);
        let other = |what, weight| Bearing::Other { what, weight };
        let text = if edit.is_deletion() { &edit.before } else { &edit.after };
        let is_moved = self.edits.iter().any(|it| {
            let counterpart = if edit.is_deletion() { &it.after } else { &it.before };
            it.file == edit.file && it.line != edit.line && counterpart.trim() == text.trim()
        });
        if edit.is_deletion() && is_moved {
            return Bearing::Idle;
        }
        let own: Vec<StatementId> = analysis
            .statements_of(file)
            .filter(|&id| !edit.is_deletion() && analysis.is_in(id, edit))
            .collect();
        if own.iter().any(|&id| analysis.column_of(id).is_some()) {
            return Bearing::Ranked;
        }
        let function =
            program.function_near(site(file, edit.line)).map(|id| &program.functions[id]);
        // What was deleted just above a function is no part of it.
        let function = function.filter(|it| !edit.is_deletion() || it.span.start.line < edit.line);
        let counted = function.filter(|it| it.kind == FunctionKind::Function);
        let has_run = match (&own[..], counted) {
            _ if analysis.failing.is_empty() || analysis.unmeasured.failed > 0 => None,
            ([], None) => None,
            ([], Some(function)) => Some(function.statements.clone().any(|id| self.ran(id))),
            (own, _)
                if own.iter().any(|&id| program.function_of(id).kind != FunctionKind::Function) =>
            {
                None
            }
            (own, _) => Some(own.iter().any(|&id| self.ran(id))),
        };
        let attribute =
            text.trim_start().strip_prefix('#').filter(|_| own.is_empty() && !text.contains("fn "));
        let attribute = attribute.and_then(|rest| {
            rest.split(|c: char| !c.is_alphanumeric() && c != '_').find(|it| !it.is_empty())
        });
        let is_import = text.split_whitespace().take(2).any(|word| word == "use");
        match (attribute, has_run) {
            (Some(name), _) if INERT.contains(&name) => Bearing::Idle,
            (_, Some(false)) => Bearing::Idle,
            _ if is_to_tests(analysis, edit) => {
                other("the test's own code", if has_run.is_some() { LIKELY } else { POSSIBLE })
            }
            (Some(_), _) => other("an attribute", LIKELY),
            _ if is_import => other("an import", POSSIBLE / 2.0),
            (_, Some(true)) if edit.is_deletion() => other("deleted code", LIKELY),
            _ if edit.is_deletion() => other("deleted code", POSSIBLE / 2.0),
            // A brace, or a file that is never to be suspected.
            (_, Some(true)) if !own.is_empty() || !text.contains(char::is_alphanumeric) => {
                Bearing::Idle
            }
            (_, Some(true)) => other("a signature", POSSIBLE),
            _ if is_moved => other("a declaration that was moved", LIKELY),
            _ => {
                let (what, weight) = match function.map(|function| function.kind) {
                    Some(FunctionKind::Constant) => ("a constant", LIKELY),
                    Some(FunctionKind::Macro) => ("a macro", LIKELY),
                    Some(_) => ("code that was not measured", LIKELY),
                    None if edit.after.contains('=') => ("a declaration", LIKELY),
                    None => ("a declaration", POSSIBLE),
                };
                // What is only added matters through the code that was changed to use it.
                other(what, if edit.before.is_empty() { POSSIBLE * weight } else { weight })
            }
        }
    }

    fn weight_of_data(&self, path: &Utf8Path) -> f64 {
        let (name, sources) = (path.file_name().unwrap_or_default(), &self.analysis.run.sources);
        // Insta names a snapshot after the modules and the test.
        let stem = path.file_stem().unwrap_or_default().rsplit("__").next().unwrap_or_default();
        let is_in_a_literal = |name: &str| {
            sources.iter().any(|it| {
                [format!("{name}\""), format!("{name}/")].iter().any(|end| it.text.contains(end))
            })
        };
        let is_prose = matches!(path.extension(), Some("md") | None);
        let is_a_tests = || {
            self.failing_names().any(|test| {
                test.rsplit("::").next().is_some_and(|it| {
                    it.trim_start_matches("test_") == stem.trim_start_matches("test_")
                })
            })
        };
        if self.said().contains(name) || is_a_tests() || !is_prose && is_in_a_literal(name) {
            LIKELY
        } else if path.extension() != Some("rs")
            && path
                .parent()
                .and_then(Utf8Path::file_name)
                .is_some_and(|it| it != "src" && is_in_a_literal(it))
        {
            POSSIBLE
        } else {
            UNLIKELY
        }
    }

    /// Whether a failure's message has the text of a doc comment, before or after.
    fn is_quoted(&self, edit: &Edit) -> bool {
        let lines = edit.before.lines().chain(edit.after.lines());
        let mut texts = lines.map(|line| line.trim().trim_matches(['/', '!', '.', ' ']));
        texts.any(|text| text.contains(' ') && self.said().contains(text))
    }

    fn ran(&self, id: StatementId) -> bool {
        self.analysis.failing.iter().any(|failing| failing.counts.contains_key(&id))
    }

    fn failing_names(&self) -> impl Iterator<Item = &str> {
        self.analysis
            .run
            .tests
            .iter()
            .filter(|it| it.failure().is_some())
            .map(|it| it.id.name.as_str())
    }

    fn said(&self) -> &str {
        self.said.get_or_init(|| {
            let (run, program) = (self.analysis.run, self.analysis.program);
            let messages = run.tests.iter().filter_map(|it| Some(it.failure()?.message.as_str()));
            let lines: Vec<Vec<&str>> =
                run.sources.iter().map(|it| it.text.lines().collect()).collect();
            let ran = (0..program.statements.len())
                .filter(|&id| self.ran(id))
                .map(|id| &program.statements[id]);
            let code = ran.flat_map(|it| {
                it.span
                    .lines()
                    .filter_map(|line| lines[it.file as usize].get(line as usize - 1).copied())
            });
            Vec::from_iter(self.failing_names().chain(messages).chain(code)).join("\n")
        })
    }
}

/// A package's description is no input of its tests, and a package that is new in the lock file
/// only follows another edit.
fn weight_in_manifest(edit: &Edit) -> f64 {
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
    let key = edit.after.split('=').next().unwrap_or_default().trim();
    let has_version = edit.before.contains("version = ") && edit.after.contains("version = ");
    match edit.file.extension() {
        _ if DESCRIPTIVE.contains(&key) => UNLIKELY,
        // The package's own version, as a rule, which has no checksum.
        _ if key == "version" && edit.after.lines().count() == 1 => POSSIBLE / 5.0,
        Some("lock") if !has_version => POSSIBLE / 5.0,
        _ => LIKELY,
    }
}

fn site(file: u32, line: u32) -> Site {
    Site { file, point: Point { line, column: 1 } }
}
