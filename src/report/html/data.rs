//! What the page's script reads. `data.js` declares the same types.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use super::tables::Tables;
use crate::diagnosis::answers::Call;
use crate::diagnosis::{self, Location, Ranked, SuspectFunction};
use crate::report::outline::{AMPLE_COLUMNS, Outline, View, selector};
use crate::report::text::{visible, visible_lines};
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
    /// Over all faults.
    ranking: Ranking,
    faults: Vec<Fault>,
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

/// Its columns count UTF-16 units of a line of [`File::text`], from 0, as the script's strings do.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Span {
    file: usize,
    line: u32,
    column: usize,
    end_line: u32,
    end_column: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Suspect {
    span: Span,
    name: String,
    changed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    old_text: Option<String>,
    reasons: Vec<String>,
    /// Indices into [`Data::sets`].
    failed_by: usize,
    passed_by: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Tables>,
}

#[derive(Serialize)]
struct Fault {
    ranking: Ranking,
    /// The steps that are shown.
    chain: Vec<Step>,
    calls: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    span: Span,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Tables>,
}

#[derive(Serialize)]
struct Ranking {
    statements: Vec<Entry>,
    functions: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    /// Index into [`Data::suspects`]. Of a function, its best statement.
    suspect: usize,
    rank: usize,
    score: String,
    /// Only a function has a name of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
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
        let ranked = diagnosis.suspects.iter().enumerate().map(|(suspect, it)| Ranked {
            suspect,
            rank: it.rank,
            score: it.score,
        });
        // The outline has a fault for each of these, but only the start of its ranking.
        let groups = diagnosis.groups.iter().filter(|group| !group.tests.is_empty());
        let faults = outline.faults.iter().zip(groups).map(|(fault, group)| Fault {
            ranking: Ranking::new(outline, group.suspects.iter().copied(), &group.functions),
            chain: fault.chain.iter().map(|step| Step::new(outline, step)).collect(),
            calls: fault.calls.iter().map(|call| Step::of_call(outline, call)).collect(),
        });
        Data {
            by_function: outline.view == View::Functions,
            files: files(outline),
            suspects: suspects.map(|s| Suspect::new(outline, s, &mut sets)).collect(),
            ranking: Ranking::new(outline, ranked, &diagnosis.functions),
            faults: faults.collect(),
            failing: diagnosis.failures.iter().map(|t| Test::new(&t.id)).collect(),
            passing: diagnosis.passing.iter().map(Test::new).collect(),
            unmeasured_failing: outline.unmeasured.len(),
            unmeasured_passing: diagnosis.unmeasured_passes(),
            sets: sets.encoded,
        }
    }
}

impl Span {
    fn new(outline: &Outline, Location { file, span }: Location) -> Self {
        let column = |point| visible(outline.sources.before(file, point)).encode_utf16().count();
        Span {
            file,
            line: span.start.line,
            column: column(span.start),
            end_line: span.end.line,
            end_column: column(span.end),
        }
    }
}

impl Suspect {
    fn new<'a>(outline: &Outline, suspect: &'a diagnosis::Suspect, sets: &mut Sets<'a>) -> Self {
        Suspect {
            span: Span::new(outline, suspect.location),
            name: visible(&suspect.function),
            changed: suspect.changed,
            old_text: outline.old_text(suspect, AMPLE_COLUMNS).map(|words| words.plain()),
            reasons: outline.reasons(suspect),
            failed_by: sets.index(&suspect.failed_by),
            passed_by: sets.index(&suspect.passed_by),
            values: suspect.values.as_ref().map(Tables::of_step),
        }
    }
}

impl Ranking {
    fn new(
        outline: &Outline,
        statements: impl Iterator<Item = Ranked>,
        functions: &[SuspectFunction],
    ) -> Self {
        let statement = |Ranked { suspect, rank, score }| Entry {
            suspect,
            rank,
            score: outline.score(score),
            name: None,
        };
        let function = |function: &SuspectFunction| Entry {
            suspect: function.suspects[0],
            rank: function.rank,
            score: outline.score(function.score),
            name: Some(visible(&function.name)),
        };
        Ranking {
            statements: statements.map(statement).collect(),
            functions: functions.iter().map(function).collect(),
        }
    }
}

impl Step {
    fn new(outline: &Outline, step: &diagnosis::ChainStep) -> Self {
        let values = step.values.as_ref().map(Tables::of_step);
        Step { span: Span::new(outline, step.location), values }
    }

    fn of_call(outline: &Outline, call: &Call) -> Self {
        let values = Some(Tables::of_call(&outline.sources, call));
        Step { span: Span::new(outline, call.location), values }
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
    let locations =
        locations.chain(diagnosis.groups.iter().flat_map(|it| &it.calls).map(|it| it.location));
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
