//! Cargo's `compiler-message` lines, as <https://doc.rust-lang.org/cargo/reference/external-tools.html>
//! and <https://doc.rust-lang.org/rustc/json.html> define them.

use camino::Utf8Path;
use cargo_metadata::Package;
use serde_json::{Value, json};

use super::offsets::Offsets;
use super::{Diagnostic, diagnostics, rendered};
use crate::diagnosis::Location;
use crate::message_format::Rendering;
use crate::report::Options;
use crate::report::json::escape_controls;
use crate::report::outline::Outline;

pub fn render(outline: &Outline, options: &Options, rendering: Rendering) -> String {
    let offsets = Offsets::new(&outline.diagnosis.files, options.workspace_root.as_deref());
    let line = |diagnostic: &Diagnostic| {
        let file = diagnostic.location.map_or("".into(), |it| outline.sources.path(it));
        let mut line = origin(options, file);
        line["reason"] = json!("compiler-message");
        line["message"] = message(outline, &offsets, diagnostic, rendering);
        escape_controls(&line.to_string()) + "\n"
    };
    diagnostics(outline).iter().map(line).collect()
}

/// The package and the target that a file is nearest to. Editors file messages under them.
fn origin(options: &Options, file: &Utf8Path) -> Value {
    let path = options.workspace_root.clone().unwrap_or_default().join(file);
    let targets = options
        .packages
        .iter()
        .flat_map(|package: &Package| package.targets.iter().map(move |target| (package, target)));
    // Of several that are as near, `max_by_key` takes the last, and cargo lists a library first.
    let nearest = targets.rev().max_by_key(|(package, target)| {
        let folder = package.manifest_path.with_file_name("");
        let depth = path.starts_with(&folder).then(|| folder.components().count());
        (depth, path.iter().zip(&target.src_path).take_while(|(a, b)| a == b).count())
    });
    match nearest {
        Some((package, target)) => {
            json!({"package_id": package.id, "manifest_path": package.manifest_path, "target": target})
        }
        // A saved run can be reported where there is no workspace.
        None => json!({
            "package_id": "",
            "manifest_path": "Cargo.toml",
            "target": {"name": "", "kind": ["lib"], "crate_types": ["lib"], "src_path": file, "edition": "2015"},
        }),
    }
}

fn message(
    outline: &Outline,
    offsets: &Offsets,
    diagnostic: &Diagnostic,
    rendering: Rendering,
) -> Value {
    let spans =
        |location: Option<Location>| Vec::from_iter(location.map(|it| span(outline, offsets, it)));
    let note = |text: &str, location| {
        json!({
            "message": text,
            "code": null,
            "level": "note",
            "spans": spans(location),
            "children": [],
            "rendered": null,
        })
    };
    let notes = diagnostic.notes.iter().map(|text| note(text, None));
    let related = diagnostic.related.iter().map(|(location, text)| note(text, Some(*location)));
    json!({
        "$message_type": "diagnostic",
        "message": diagnostic.title,
        "code": {"code": diagnostic.code, "explanation": null},
        "level": diagnostic.level.name(),
        "spans": spans(diagnostic.location),
        "children": notes.chain(related).collect::<Vec<_>>(),
        "rendered": rendered::render(outline, diagnostic, rendering),
    })
}

fn span(outline: &Outline, offsets: &Offsets, location: Location) -> Value {
    let Location { file, span } = location;
    let sources = &outline.sources;
    let [start, end] = [span.start, span.end].map(|point| sources.column(file, point));
    let line = |number| {
        let text = sources.line(file, number);
        json!({
            "text": text,
            "highlight_start": if number == span.start.line { start } else { 1 },
            "highlight_end": if number == span.end.line { end } else { text.chars().count() + 1 },
        })
    };
    json!({
        "file_name": sources.path(location),
        "byte_start": offsets.of(file, span.start),
        "byte_end": offsets.of(file, span.end),
        "line_start": span.start.line,
        "line_end": span.end.line,
        "column_start": start,
        "column_end": end,
        "is_primary": true,
        "text": span.lines().map(line).collect::<Vec<_>>(),
        "label": null,
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}
