//! The pieces of one file's change: what can be undone on its own.

use std::ops::Range;

use super::file::{Content, Difference};
use super::lines::{self, Language, Line};
use super::manifest;
use super::split::{self, Part};
use crate::run::{Edit, EditKind};

#[derive(Clone, Debug)]
pub struct Piece {
    pub scope: Scope,
    pub edit: Edit,
    /// The words of Rust code that it took out and put in.
    pub removed: Vec<String>,
    pub added: Vec<String>,
    /// How many more brackets it leaves open than the old text did.
    pub depth_change: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// Indices into all lines of the two texts.
    Lines(Part),
    /// The file is new, gone, or not text.
    Whole,
    Name,
    Mode,
}

/// `kind` is that of the file.
pub fn pieces(file: &Difference, kind: EditKind) -> Vec<Piece> {
    let Some((old, new)) = file.texts() else {
        return vec![whole(file, kind)];
    };
    let mut pieces = Vec::new();
    if file.old_path != file.path {
        let moved =
            Piece::of_file(file, kind, Scope::Name, format!("moved from {}", file.old_path));
        let (removed, added) = (as_module(&file.old_path, kind), as_module(&file.path, kind));
        pieces.push(Piece { removed, added, ..moved });
    }
    if file.before.as_ref().map(|it| it.mode) != file.after.as_ref().map(|it| it.mode) {
        pieces.push(Piece::of_file(file, kind, Scope::Mode, "whether it is executable".to_owned()));
    }
    let texts = Texts { file, kind, old: lines::all(old), new: lines::all(new) };
    if file.path.file_name() == Some("Cargo.lock") {
        let parts = manifest::split_lock_file(old, new).into_iter();
        pieces.extend(parts.map(|(part, summary)| texts.piece(part, summary)));
        return pieces;
    }
    let split = |language| texts.split(old, new, language);
    pieces.extend(split(language(kind)).or_else(|| split(Language::Text)).unwrap_or_default());
    pieces
}

pub fn language(kind: EditKind) -> Language {
    match kind {
        EditKind::Code | EditKind::BuildCode | EditKind::DocComment => Language::Rust,
        EditKind::Manifest => Language::Toml,
        EditKind::Data => Language::Text,
    }
}

impl Piece {
    fn new(scope: Scope, edit: Edit) -> Piece {
        Piece { scope, edit, removed: vec![], added: vec![], depth_change: 0 }
    }

    fn of_file(file: &Difference, kind: EditKind, scope: Scope, summary: String) -> Piece {
        let (before, after, summary) = (String::new(), String::new(), Some(summary));
        let file = file.path.clone();
        Piece::new(scope, Edit { file, line: 1, before, after, kind, summary, is_recent: false })
    }
}

fn whole(file: &Difference, kind: EditKind) -> Piece {
    let summary = match (&file.before, &file.after) {
        (None, _) => "a new file",
        (_, None) => "a deleted file",
        _ => "a file that is not text",
    };
    let mut piece = Piece::of_file(file, kind, Scope::Whole, summary.to_owned());
    let read = |content: &Option<Content>| {
        let text = content.as_ref()?.text()?;
        let code = lines::significant(text, Language::Rust).unwrap_or_default();
        Some((text.to_owned(), [as_module(&file.path, kind), code_words(&code, kind)].concat()))
    };
    (piece.edit.before, piece.removed) = read(&file.before).unwrap_or_default();
    (piece.edit.after, piece.added) = read(&file.after).unwrap_or_default();
    piece
}

/// A file of code defines a module, as `mod NAME` does.
fn as_module(path: &camino::Utf8Path, kind: EditKind) -> Vec<String> {
    let name = path
        .file_stem()
        .filter(|&stem| stem != "mod")
        .or(path.parent().and_then(|it| it.file_name()));
    let name = name.filter(|_| language(kind) == Language::Rust);
    name.into_iter().flat_map(|name| ["mod", name]).map(str::to_owned).collect()
}

fn code_words(lines: &[Line], kind: EditKind) -> Vec<String> {
    let words = lines::code(lines).into_iter().filter(|_| kind != EditKind::Data);
    words.map(str::to_owned).collect()
}

struct Texts<'a> {
    file: &'a Difference,
    kind: EditKind,
    old: Vec<&'a str>,
    new: Vec<&'a str>,
}

impl Texts<'_> {
    /// `None` if the texts are not of this language, or undoing the pieces would not give the old
    /// one, as when a comment that stays would end up inside a string.
    fn split(&self, old_text: &str, new_text: &str, language: Language) -> Option<Vec<Piece>> {
        let (old, new) =
            (lines::significant(old_text, language)?, lines::significant(new_text, language)?);
        let (mut pieces, mut ranges) = (Vec::new(), Vec::<Range<usize>>::new());
        for part in split::split(&old, &new) {
            let all_lines =
                self.all_lines(&old, &new, &part, ranges.last().map_or(0, |last| last.end));
            ranges.push(all_lines.new.clone());
            pieces.push(self.of_lines(&old[part.old], &new[part.new], all_lines));
        }
        let restored =
            Vec::from_iter(ranges.iter().zip(pieces.iter().map(|it| it.edit.before.as_str())));
        let undone = lines::replace(new_text, &restored);
        (lines::code(&lines::significant(&undone, language)?) == lines::code(&old))
            .then_some(pieces)
    }

    /// From a part of the significant lines to one of all lines, that starts no earlier than `least`.
    fn all_lines(&self, old: &[Line], new: &[Line], part: &Part, least: usize) -> Part {
        let lines = Part { old: extent(old, &part.old), new: extent(new, &part.new) };
        if !part.new.is_empty() {
            return lines;
        }
        // What was deleted goes back below the comments that it had above it.
        let comments =
            &self.old[extent(old, &(part.old.start..part.old.start)).start..lines.old.start];
        let kept = comments
            .iter()
            .zip(&self.new[lines.new.start..])
            .take_while(|(a, b)| a.trim() == b.trim());
        let next = new.get(part.new.start).map_or(usize::MAX, |line| line.index);
        let at = (lines.new.start + kept.count()).clamp(least, next.max(least));
        Part { new: at..at, ..lines }
    }

    fn piece(&self, part: Part, summary: Option<String>) -> Piece {
        let edit = Edit {
            file: self.file.path.clone(),
            line: part.new.start as u32 + 1,
            before: self.old[part.old.clone()].concat(),
            after: self.new[part.new.clone()].concat(),
            kind: self.kind,
            summary,
            is_recent: false,
        };
        Piece::new(Scope::Lines(part), edit)
    }

    fn of_lines(&self, removed: &[Line], added: &[Line], all_lines: Part) -> Piece {
        let mut piece = self.piece(all_lines, None);
        let Edit { before, after, kind, summary, .. } = &mut piece.edit;
        if *kind == EditKind::Manifest {
            *summary = manifest::new_requirement(before, after);
        } else if removed.iter().chain(added).all(|line| line.is_doc_comment) {
            *kind = EditKind::DocComment;
        }
        Piece {
            removed: code_words(removed, self.kind),
            added: code_words(added, self.kind),
            depth_change: lines::depth_change(added) - lines::depth_change(removed),
            ..piece
        }
    }
}

/// All lines from the first to the last of some significant ones. None lie just after the one before.
fn extent(lines: &[Line], range: &Range<usize>) -> Range<usize> {
    let end = lines[..range.end].last().map_or(0, |line| line.index + 1);
    lines[range.clone()].first().map_or(end, |line| line.index)..end
}
