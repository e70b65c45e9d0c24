//! SARIF 2.1.0, as GitHub's code scanning reads it.
//!
//! There are no fingerprints: GitHub's uploader computes its own, and warns about any that differ.

mod edits;

use serde_json::{Value, json};

use super::json::to_text;
use super::outline::{
    AMPLE_COLUMNS, FLAKY, Fault, Finding, NO_SUSPECTS, Outline, place_in_test, verb,
};
use super::text::{clip, percent_encode, visible, visible_lines};
use super::values::{AMPLE, Phrase};
use crate::base::excerpt;
use crate::diagnosis::method::Method;
use crate::diagnosis::{ChainStep, FailedTest, Location, StepValues};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const RULE: &str = "suspect";
/// GitHub keeps no more than these.
const MAX_RESULTS: usize = 5000;
const MAX_STEPS: usize = 1000;
const MESSAGE_LINES: usize = 20;
const MESSAGE_CHARS: usize = 2000;

pub fn render(outline: &Outline) -> serde_json::Result<String> {
    let findings = outline.findings();
    let suspects = findings.iter().map(|finding| result(outline, finding));
    let [before, after] = outline
        .edit_findings()
        .map(|edits| Vec::from_iter(edits.iter().map(|it| edits::result(outline, it))));
    let results: Vec<_> =
        before.into_iter().chain(suspects).chain(after).take(MAX_RESULTS).collect();
    to_text(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": [rule(), edits::confirmed_rule(), edits::suspected_rule()],
            }},
            "columnKind": "utf16CodeUnits",
            "invocations": [{
                "executionSuccessful": true,
                "toolExecutionNotifications": notifications(outline),
            }],
            "results": results,
            "properties": {"method": outline.diagnosis.method},
        }],
    }))
}

fn rule() -> Value {
    json!({
        "id": RULE,
        "name": "SuspectStatement",
        "shortDescription": {"text": "Likely cause of a failing test"},
        "fullDescription": {
            "text": "Of the statements that a failing test ran, this is among the most likely to hold the bug.",
        },
        "help": {
            "text": "Read the suspects by rank. The code flow shows how one of them leads to the \
                     failure. A rank is an estimate: most suspects are correct code.",
        },
        "defaultConfiguration": {"level": "warning"},
        "properties": {"precision": "medium", "tags": ["correctness"]},
    })
}

fn result(outline: &Outline, finding: &Finding) -> Value {
    let Finding { suspect, fault, .. } = finding;
    let mut text = escape(&format!(
        "{}: {} Evidence: {}.",
        finding.title,
        outline.accusation(finding),
        outline.reasons(suspect).join("; "),
    ));
    if let Some(values) = outline.values(suspect, fault).and_then(|phrase| phrase.text(AMPLE)) {
        text += &escape(&format!(" Values: {values}."));
    }
    if let Some(words) = outline.old_text(suspect, AMPLE_COLUMNS) {
        text += &escape(&format!(" It {}", words.plain()));
    }
    let mut result = json!({
        "ruleId": RULE,
        "ruleIndex": 0,
        "level": if finding.leads { "error" } else { "warning" },
        "locations": [location(outline, suspect.location)],
        "properties": {
            "rank": suspect.rank,
            "score": suspect.score,
            "function": suspect.function,
            "changed": suspect.changed,
        },
    });
    let related = related_locations(outline, fault.tests[0]);
    if !related.is_empty() {
        result["relatedLocations"] = json!(related);
        let is_located = fault.tests[0].location.is_some();
        text += if is_located { " See [the failure](1)." } else { " See [the test](1)." };
    }
    result["message"] = json!({"text": text});
    if outline.diagnosis.method == Method::Fpafl {
        result["rank"] = json!((suspect.score * 100.0).clamp(0.0, 100.0));
    }
    // Faults can share a suspect, and each brings its own chain.
    let flows = outline.faults.iter().filter(|fault| fault.cause() == Some(suspect.location));
    let flows: Vec<_> = flows.map(|fault| code_flow(outline, fault)).collect();
    if !flows.is_empty() {
        result["codeFlows"] = json!(flows);
    }
    result
}

/// Where a test failed, and its own line. The first has the failure's message.
fn related_locations(outline: &Outline, test: &FailedTest) -> Vec<Value> {
    let failure = format!("`{}` {}: {}", outline.test_name(test), verb(test), gist(test));
    let in_test = place_in_test(test).map(|(words, place)| {
        let text = format!("{words} {}", outline.sources.file_line(place));
        (place, if test.location.is_some() { text } else { format!("{text}\n{failure}") })
    });
    let places = test.location.map(|place| (place, failure)).into_iter().chain(in_test);
    let related = places.zip(1..).map(|((place, text), id)| {
        let mut related = location(outline, place);
        related["id"] = json!(id);
        related["message"] = message(&text);
        related
    });
    related.collect()
}

fn gist(test: &FailedTest) -> String {
    excerpt::text(&test.message, MESSAGE_LINES)
}

fn code_flow(outline: &Outline, fault: &Fault) -> Value {
    let flow_location = |(index, step): (usize, &&ChainStep)| {
        let mut location = location(outline, step.location);
        let link = step.link.as_ref().map_or("the suspected cause", |link| &link.text);
        let values = Phrase::of_step(&fault.chain, index).and_then(|phrase| phrase.text(AMPLE));
        let values = values.map(|values| format!(": {values}")).unwrap_or_default();
        location["message"] = message(&format!("{link}{values}"));
        match &step.values {
            Some(execution) => json!({"location": location, "state": state(execution)}),
            None => json!({"location": location}),
        }
    };
    let steps = fault.chain.iter().take(MAX_STEPS);
    let locations: Vec<_> = steps.enumerate().map(flow_location).collect();
    json!({
        "message": message(&format!("How it leads to the failure of `{}`", outline.test_name(fault.tests[0]))),
        "threadFlows": [{"locations": locations}],
    })
}

/// What a viewer shows as the variables of a step.
fn state(execution: &StepValues) -> Value {
    let values = execution.frame.iter().chain(&execution.read);
    values.map(|value| (value.name.clone(), message(&value.full))).collect()
}

fn location(outline: &Outline, location: Location) -> Value {
    let Location { file, span } = location;
    let column = |point| outline.sources.before(file, point).encode_utf16().count() + 1;
    json!({"physicalLocation": {
        "artifactLocation": {"uri": percent_encode(&outline.repository_path(location))},
        "region": {
            "startLine": span.start.line,
            "startColumn": column(span.start),
            "endLine": span.end.line,
            "endColumn": column(span.end),
        },
    }})
}

/// All that is not about a suspect.
fn notifications(outline: &Outline) -> Vec<Value> {
    let diagnosis = outline.diagnosis;
    let unexplained = outline.faults.iter().filter(|f| f.suspects.entries.is_empty());
    let unexplained =
        unexplained.map(|f| format!("`{}`: {NO_SUSPECTS}", outline.test_name(f.tests[0])));
    let advice = outline.faults.iter().filter_map(|fault| fault.advice.map(visible));
    let flaky = diagnosis.flaky.iter().map(|test| format!("`{}` {FLAKY}", outline.test_name(test)));
    let remarks = unexplained.chain(advice).chain(outline.all_victims());
    let remarks = remarks.chain(flaky).chain(outline.unfinished());
    let remarks = remarks.chain(diagnosis.warnings.clone()).map(|text| notification(&text));
    outline.unmeasured.iter().map(|test| unmeasured(outline, test)).chain(remarks).collect()
}

fn unmeasured(outline: &Outline, test: &FailedTest) -> Value {
    // The message comes last, since a long one is cut.
    let (name, note) = (outline.test_name(test), outline.unmeasured_note(1));
    let mut notification =
        notification(&format!("`{name}` {} ({note}): {}", verb(test), gist(test)));
    let places = test.location.into_iter().chain(test.test_line);
    let places: Vec<_> = places.map(|place| location(outline, place)).collect();
    if !places.is_empty() {
        notification["locations"] = json!(places);
    }
    notification
}

fn notification(text: &str) -> Value {
    json!({"level": "warning", "message": message(text)})
}

fn message(text: &str) -> Value {
    json!({"text": escape(&visible_lines(&clip(text, MESSAGE_CHARS)))})
}

/// In a SARIF message, braces make placeholders and `[text](target)` makes a link. A backslash
/// escapes a bracket only within a link's text, so a space keeps a link from forming.
fn escape(text: &str) -> String {
    text.replace("](", "] (").replace('{', "{{").replace('}', "}}")
}
