//! A message as rustc would print it. Tools such as bacon show this text, and go by its colours.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Origin, Renderer, Snippet};

use super::{Diagnostic, Level, Place};
use crate::console::message_format::Rendering;
use crate::diagnosis::Location;
use crate::report::outline::Outline;
use crate::report::sources::Sources;
use crate::report::text::visible;

pub fn render(outline: &Outline, diagnostic: &Diagnostic, rendering: Rendering) -> String {
    if rendering.is_short {
        return diagnostic.one_line(outline);
    }
    let level = match diagnostic.level {
        Level::Error => annotate_snippets::Level::ERROR,
        Level::Warning => annotate_snippets::Level::WARNING,
    };
    let note = || annotate_snippets::Level::NOTE;
    let snippet = |location| snippet(&outline.sources, location);
    let main = Group::with_title(level.primary_title(&diagnostic.title));
    let main = match &diagnostic.place {
        Some(Place::Code(location)) => main.element(snippet(*location)),
        // A note has the diff, which says more than the lines would.
        Some(Place::Edit(lines, _)) => main.element(
            Origin::path(visible(lines.path.as_str())).line(lines.first as usize).char_column(1),
        ),
        None => main,
    };
    let main = main.elements(diagnostic.notes.iter().map(|text| note().message(text)));
    let related = diagnostic.related.iter().map(|(location, text)| {
        Group::with_title(note().secondary_title(text)).element(snippet(*location))
    });
    let renderer = if rendering.is_colored { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[main].into_iter().chain(related).collect::<Vec<_>>()) + "\n\n"
}

fn snippet(sources: &Sources, location: Location) -> Snippet<'static, Annotation<'static>> {
    let (text, marked) = printable_lines(sources, location);
    Snippet::source(text)
        .path(visible(sources.path(location).as_str()))
        .line_start(location.span.start.line as usize)
        .annotation(AnnotationKind::Primary.span(marked))
}

/// The lines of a location, and the bytes of that text which the location covers.
fn printable_lines(sources: &Sources, Location { file, span }: Location) -> (String, Range<usize>) {
    // The renderer counts a tab as one column and expands it itself.
    let printable = |text: &str| text.split('\t').map(visible).collect::<Vec<_>>().join("\t");
    let lines: Vec<_> = span.lines().map(|line| printable(sources.line(file, line))).collect();
    let last_start: usize = lines.iter().rev().skip(1).map(|line| line.len() + 1).sum();
    let [start, end] = [span.start, span.end].map(|it| printable(sources.before(file, it)).len());
    (lines.join("\n"), start..(last_start + end).max(start))
}
