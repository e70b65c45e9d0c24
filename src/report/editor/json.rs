//! Cargo's `compiler-message` lines, as <https://doc.rust-lang.org/cargo/reference/external-tools.html>
//! and <https://doc.rust-lang.org/rustc/json.html> define them.

use camino::Utf8Path;
use cargo_metadata::{Package, Target};
use serde_json::{Value, json};

use super::offsets::Offsets;
use super::{Diagnostic, Place, diagnostics, rendered};
use crate::console::message_format::Rendering;
use crate::diagnosis::Location;
use crate::host::cargo::kind_of;
use crate::report::Options;
use crate::report::json::escape_controls;
use crate::report::outline::{Lines, Outline};
use crate::run::{Edit, TargetKind, TestId};

pub fn render(outline: &Outline, options: &Options, rendering: Rendering) -> String {
    let offsets = Offsets::new(&outline.diagnosis.files, options.workspace_root.as_deref());
    let line = |diagnostic: &Diagnostic| {
        let (file, span) = match &diagnostic.place {
            &Some(Place::Code(location)) => {
                (outline.sources.path(location), span(outline, &offsets, location))
            }
            Some(Place::Edit(lines, edit)) => (lines.path, edit_span(&offsets, lines, edit)),
            // Rust-analyzer drops a message that has no span.
            None => {
                let file = crate_root(outline, options, diagnostic.test.as_ref());
                (file, start_of(file))
            }
        };
        let mut line = origin(options, file);
        line["reason"] = json!("compiler-message");
        line["message"] = message(outline, &offsets, diagnostic, rendering);
        line["message"]["spans"] = json!([span]);
        escape_controls(&line.to_string()) + "\n"
    };
    diagnostics(outline).iter().map(line).collect()
}

/// The root file of a test's target, or else of the workspace's first.
fn crate_root<'a>(
    outline: &'a Outline,
    options: &'a Options,
    test: Option<&TestId>,
) -> &'a Utf8Path {
    let is_its = |(package, target): &(&Package, &Target)| {
        test.is_some_and(|test| {
            let kind = if test.kind == TargetKind::Doc { TargetKind::Lib } else { test.kind };
            (package.name.as_str(), &target.name, kind_of(target))
                == (&test.package, &test.target, kind)
        })
    };
    match targets(options).find(is_its).or_else(|| targets(options).next()) {
        Some((_, target)) => {
            let root = options.workspace_root.as_deref().unwrap_or("".into());
            target.src_path.strip_prefix(root).unwrap_or(&target.src_path)
        }
        None => outline.diagnosis.files.first().map_or("Cargo.toml".into(), |file| &file.path),
    }
}

fn targets(options: &Options) -> impl DoubleEndedIterator<Item = (&Package, &Target)> {
    options.packages.iter().flat_map(|package| package.targets.iter().map(move |it| (package, it)))
}

/// The package and the target that a file is nearest to. Editors file messages under them.
fn origin(options: &Options, file: &Utf8Path) -> Value {
    let path = options.workspace_root.clone().unwrap_or_default().join(file);
    // Of several that are as near, `max_by_key` takes the last, and cargo lists a library first.
    let nearest = targets(options).rev().max_by_key(|(package, target)| {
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
    let mut marked = start_of(sources.path(location));
    marked["byte_start"] = json!(offsets.of(file, span.start));
    marked["byte_end"] = json!(offsets.of(file, span.end));
    marked["line_start"] = json!(span.start.line);
    marked["line_end"] = json!(span.end.line);
    marked["column_start"] = json!(start);
    marked["column_end"] = json!(end);
    marked["text"] = span.lines().map(line).collect();
    marked
}

/// The whole lines that an edit wrote. If it wrote none, an empty span where they would start.
fn edit_span(offsets: &Offsets, lines: &Lines, edit: &Edit) -> Value {
    let end = |line: &str| line.chars().count() + 1;
    let line = |text| json!({"text": text, "highlight_start": 1, "highlight_end": end(text)});
    let bytes = offsets.of_edit(edit).unwrap_or_default();
    let mut marked = start_of(lines.path);
    marked["byte_start"] = json!(bytes.start);
    marked["byte_end"] = json!(bytes.end);
    marked["line_start"] = json!(lines.first);
    marked["line_end"] = json!(lines.last);
    marked["column_end"] = json!(edit.after.lines().next_back().map_or(1, end));
    marked["text"] = edit.after.lines().map(line).collect();
    marked
}

/// An empty span before a file's first character.
fn start_of(file: &Utf8Path) -> Value {
    json!({
        "file_name": file,
        "byte_start": 0,
        "byte_end": 0,
        "line_start": 1,
        "line_end": 1,
        "column_start": 1,
        "column_end": 1,
        "is_primary": true,
        "text": [],
        "label": null,
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}
