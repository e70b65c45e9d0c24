//! A change as pieces, any of which can be undone.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use camino::{Utf8Path, Utf8PathBuf};

use super::file::{Content, Difference, find_moves};
use super::lines::{self, Language};
use super::piece::{self, Piece, Scope};
use crate::host::cargo::CompileError;
use crate::run::{Edit, EditKind};
use crate::source::syntax_error;

/// Indices into [`Patch::pieces`].
pub type Pieces = BTreeSet<usize>;
/// What some files hold in place of the user's. `None` if they do not exist.
pub type Overlay = BTreeMap<Utf8PathBuf, Option<Content>>;

#[derive(Default)]
pub struct Patch {
    /// By file and line.
    pub pieces: Vec<Piece>,
    /// Each with its pieces. One that was only reformatted has none.
    pub files: Vec<(Difference, Range<usize>)>,
    /// For each file of code, the function that each line is in, by the line where that starts.
    functions: BTreeMap<Utf8PathBuf, BTreeMap<usize, Option<usize>>>,
}

/// A line of a file in which some pieces are undone.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub function: Option<(Utf8PathBuf, usize)>,
    /// The piece that it belongs to, undone or not.
    pub piece: Option<usize>,
}

impl Patch {
    pub fn new(files: Vec<Difference>, kind_of: impl Fn(&Difference) -> EditKind) -> Patch {
        let mut patch = Patch::default();
        for file in find_moves(files) {
            let (first, kind) = (patch.pieces.len(), kind_of(&file));
            patch.pieces.extend(piece::pieces(&file, kind));
            let code = file.texts().filter(|_| piece::language(kind) == Language::Rust);
            if let Some(lines) = code.and_then(|(_, new)| lines::significant(new, Language::Rust)) {
                let functions = lines.iter().map(|line| (line.index, line.function)).collect();
                patch.functions.insert(file.path.clone(), functions);
            }
            patch.files.push((file, first..patch.pieces.len()));
        }
        patch
    }

    pub fn all(&self) -> Pieces {
        (0..self.pieces.len()).collect()
    }

    pub fn edits(&self) -> Vec<Edit> {
        self.pieces.iter().map(|piece| piece.edit.clone()).collect()
    }

    /// The edits of some pieces, with those that touch each other as one.
    pub fn joined_edits(&self, pieces: &Pieces) -> Vec<Edit> {
        let mut edits: Vec<Edit> = Vec::new();
        for &index in pieces {
            let edit = &self.pieces[index].edit;
            let touches = |last: &&mut Edit| {
                pieces.contains(&(index - 1))
                    && (&last.file, &last.summary, &edit.summary) == (&edit.file, &None, &None)
                    && last.line as usize + last.after.lines().count() == edit.line as usize
            };
            match edits.last_mut().filter(touches) {
                Some(last) => {
                    lines::append(&mut last.before, &edit.before);
                    lines::append(&mut last.after, &edit.after);
                }
                None => edits.push(edit.clone()),
            }
        }
        edits
    }

    /// Every file of the change, with these pieces undone.
    pub fn undone(&self, undone: &Pieces) -> Overlay {
        let mut overlay = Overlay::new();
        for (file, own) in &self.files {
            let (mut path, mut content) = (&file.path, file.after.clone());
            let mut restored = Vec::new();
            for piece in undone.range(own.clone()).map(|&index| &self.pieces[index]) {
                match (&piece.scope, &mut content, &file.before) {
                    (Scope::Lines(part), ..) => restored.push((&part.new, &*piece.edit.before)),
                    (Scope::Name, ..) => path = &file.old_path,
                    (Scope::Mode, Some(content), Some(before)) => content.mode = before.mode,
                    (Scope::Whole | Scope::Mode, ..) => content.clone_from(&file.before),
                }
            }
            if let Some((content, (_, text))) = content.as_mut().zip(file.texts()) {
                content.bytes = lines::replace(text, &restored).into_bytes();
            }
            overlay.entry(file.path.clone()).or_default();
            overlay.insert(path.clone(), content);
        }
        overlay
    }

    /// Where the code that `undone` gave does not parse, which takes no build to find out.
    pub fn syntax_errors(&self, overlay: &Overlay) -> Vec<CompileError> {
        let error = |(file, _): &(Difference, Range<usize>)| {
            let (old, new) = file.texts().filter(|_| self.functions.contains_key(&file.path))?;
            let text = overlay.get(&file.path)?.as_ref()?.text().filter(|&it| it != new)?;
            // The parser does not know every edition's syntax.
            let line =
                syntax_error(text).filter(|_| syntax_error(old).or(syntax_error(new)).is_none())?;
            Some(CompileError { lines: vec![(file.path.clone(), line)], ..CompileError::default() })
        };
        self.files.iter().filter_map(error).collect()
    }

    /// What a line, from 1, belongs to while these pieces are undone.
    pub fn place(&self, undone: &Pieces, path: &Utf8Path, line: usize) -> Option<Place> {
        let (file, own) =
            self.files.iter().find(|(it, _)| it.path == path || it.old_path == path)?;
        let mut index = line.checked_sub(1)?;
        let at = |index, piece| Place { function: self.function_at(&file.path, index), piece };
        for piece in own.clone() {
            let part = match &self.pieces[piece].scope {
                Scope::Lines(part) if index >= part.new.start => part,
                Scope::Lines(_) => break,
                Scope::Whole => return Some(at(index, Some(piece))),
                Scope::Name | Scope::Mode => continue,
            };
            let length = if undone.contains(&piece) { part.old.len() } else { part.new.len() };
            if index < part.new.start + length {
                return Some(at(part.new.start, Some(piece)));
            }
            index = index + part.new.len() - length;
        }
        Some(at(index, None))
    }

    pub fn function_of(&self, piece: usize) -> Option<(Utf8PathBuf, usize)> {
        let Piece { scope: Scope::Lines(part), edit, .. } = &self.pieces[piece] else {
            return None;
        };
        // What was deleted just above a function is no part of it.
        self.function_at(&edit.file, part.new.start).filter(|&(_, start)| start < part.new.end)
    }

    /// Whether it is outside all functions, or has the start of one.
    pub fn starts_outside_functions(&self, piece: usize) -> bool {
        let first_line = self.pieces[piece].edit.line as usize - 1;
        self.function_of(piece).is_none_or(|(_, start)| start == first_line)
    }

    fn function_at(&self, path: &Utf8Path, index: usize) -> Option<(Utf8PathBuf, usize)> {
        let (_, function) = self.functions.get(path)?.range(index..).next()?;
        Some((path.to_owned(), function.filter(|&start| start <= index)?))
    }
}
