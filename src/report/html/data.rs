//! What the page's script reads. `page.js` declares the same types.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::diagnosis;
use crate::report::outline::{AMPLE_COLUMNS, Outline, View, selector};
use crate::report::text::{visible, visible_lines};
use crate::report::values::which_round;
use crate::run::TestId;

/// The data as JSON that cannot end its `<script>` element.
pub fn script_text(outline: &Outline) -> serde_json::Result<String> {
    let json = serde_json::to_string(&Data::new(outline))?;
    // Entities mean nothing in a script, so `##[` cannot wait to be defused with the markup.
    Ok(json.replace('<', r"\u003c").replace("##[", r"##\u005b"))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data {
    by_function: bool,
    /// Only the files that something points into.
    files: BTreeMap<usize, File>,
    suspects: Vec<Suspect>,
    functions: Vec<FunctionRow>,
    /// The shown steps of each fault.
    chains: Vec<Vec<Step>>,
    failing: Vec<Test>,
    passing: Vec<Test>,
    /// How many tests of each kind could not be measured.
    unmeasured_failing: usize,
    unmeasured_passing: usize,
    /// Sets of tests, four to a hexadecimal digit with the first in the lowest bit.
    sets: Vec<String>,
}

#[derive(Serialize)]
struct File {
    path: String,
    text: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Suspect {
    rank: usize,
    file: usize,
    line: u32,
    end_line: u32,
    name: String,
    score: String,
    changed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    old_text: Option<String>,
    reasons: Vec<String>,
    /// Indices into [`Data::sets`].
    failed_by: usize,
    passed_by: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Values>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Step {
    file: usize,
    line: u32,
    end_line: u32,
    values: Option<Values>,
}

#[derive(Serialize)]
struct Values {
    /// Says which execution this is.
    title: String,
    /// Each has a heading, and names with their values. None is empty.
    tables: Vec<(&'static str, Vec<(String, String)>)>,
}

#[derive(Serialize)]
struct FunctionRow {
    rank: usize,
    name: String,
    score: String,
    /// Index into [`Data::suspects`].
    best: usize,
}

#[derive(Serialize)]
struct Test {
    name: String,
    binary: String,
}

impl Data {
    fn new(outline: &Outline) -> Self {
        let diagnosis = outline.diagnosis;
        let mut sets = Sets::default();
        let suspects = diagnosis.suspects.iter();
        let function = |function: &diagnosis::SuspectFunction| FunctionRow {
            rank: function.rank,
            name: visible(&function.name),
            score: outline.score(function.score),
            best: function.suspects[0],
        };
        Data {
            by_function: outline.view == View::Functions,
            files: files(outline),
            suspects: suspects.map(|s| Suspect::new(outline, s, &mut sets)).collect(),
            functions: diagnosis.functions.iter().map(function).collect(),
            chains: outline
                .faults
                .iter()
                .map(|it| it.chain.iter().copied().map(Step::new).collect())
                .collect(),
            failing: diagnosis.failures.iter().map(|t| Test::new(&t.id)).collect(),
            passing: diagnosis.passing.iter().map(Test::new).collect(),
            unmeasured_failing: outline.unmeasured.len(),
            unmeasured_passing: diagnosis.unmeasured_passes(),
            sets: sets.encoded,
        }
    }
}

impl Suspect {
    fn new<'a>(outline: &Outline, suspect: &'a diagnosis::Suspect, sets: &mut Sets<'a>) -> Self {
        Suspect {
            rank: suspect.rank,
            file: suspect.location.file,
            line: suspect.location.span.start.line,
            end_line: suspect.location.span.end.line,
            name: visible(&suspect.function),
            score: outline.score(suspect.score),
            changed: suspect.changed,
            old_text: outline.old_text(suspect, AMPLE_COLUMNS).map(|words| words.plain()),
            reasons: outline.reasons(suspect),
            failed_by: sets.index(&suspect.failed_by),
            passed_by: sets.index(&suspect.passed_by),
            values: suspect.values.as_ref().map(Values::new),
        }
    }
}

impl Step {
    fn new(step: &diagnosis::ChainStep) -> Self {
        let diagnosis::Location { file, span } = step.location;
        let values = step.values.as_ref().map(Values::new);
        Step { file, line: span.start.line, end_line: span.end.line, values }
    }
}

impl Values {
    fn new(execution: &diagnosis::StepValues) -> Self {
        let diagnosis::StepValues { read, written, result, arguments, frame, .. } = execution;
        let others: Vec<_> = frame.iter().filter(|value| !read.contains(value)).cloned().collect();
        let unseen = |value: &&diagnosis::Value| !frame.contains(value) && !read.contains(value);
        let arguments: Vec<_> = arguments.iter().filter(unseen).cloned().collect();
        let tables = [
            ("Reads", &read[..]),
            ("Writes", written),
            ("Returns", result.as_slice()),
            ("Other variables", &others),
            ("Called with", &arguments),
        ];
        let row = |value: &diagnosis::Value| (visible(&value.name), visible(&value.full));
        let tables = tables.into_iter().filter(|(_, values)| !values.is_empty());
        let round = execution.round.map(|round| format!(", the {}", which_round(&round)));
        Values {
            title: format!("In {}{}", visible(&execution.test.name), round.unwrap_or_default()),
            tables: tables
                .map(|(title, values)| (title, values.iter().map(row).collect()))
                .collect(),
        }
    }
}

impl Test {
    fn new(id: &TestId) -> Self {
        Test { name: visible(&id.name), binary: visible(&selector(id)) }
    }
}

fn files(outline: &Outline) -> BTreeMap<usize, File> {
    let diagnosis = outline.diagnosis;
    let suspects = diagnosis.suspects.iter().map(|suspect| suspect.location);
    let failures =
        diagnosis.failures.iter().flat_map(|it| [it.location, it.test_line, it.declaration]);
    let steps = diagnosis.groups.iter().flat_map(|group| &group.chain);
    let mut files = BTreeMap::new();
    let locations = suspects.chain(failures.flatten()).chain(steps.map(|step| step.location));
    for index in locations.map(|location| location.file).chain(edited_files(outline)) {
        let file = &diagnosis.files[index];
        files.entry(index).or_insert_with(|| File {
            path: visible(file.path.as_str()),
            text: visible_lines(&file.text),
        });
    }
    files
}

/// The sources that the shown edits and the notes on them point into.
fn edited_files(outline: &Outline) -> Vec<usize> {
    let findings = outline.edit_findings();
    let places = findings.iter().flatten().flat_map(|finding| {
        finding.notes.iter().filter_map(|note| note.first_place()).chain([&finding.lines])
    });
    places.filter_map(|lines| outline.sources.index_of(lines.path)).collect()
}

/// Neighbouring statements are mostly run by the same tests, so each set is kept once.
#[derive(Default)]
struct Sets<'a> {
    indices: HashMap<&'a [u32], usize>,
    encoded: Vec<String>,
}

impl<'a> Sets<'a> {
    fn index(&mut self, tests: &'a [u32]) -> usize {
        *self.indices.entry(tests).or_insert_with(|| {
            self.encoded.push(encode(tests));
            self.encoded.len() - 1
        })
    }
}

fn encode(tests: &[u32]) -> String {
    let length = tests.iter().max().map_or(0, |&last| last as usize / 4 + 1);
    let mut digits = vec![0; length];
    for &test in tests {
        digits[test as usize / 4] |= 1 << (test % 4);
    }
    digits.into_iter().filter_map(|d| char::from_digit(d, 16)).collect()
}
