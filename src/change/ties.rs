//! Which pieces compile only together: as far as their text shows, and as the compiler then tells.

use std::collections::{BTreeMap, BTreeSet};

use super::lines::{is_name, words};
use super::patch::{Patch, Pieces};
use super::piece::Piece;
use crate::host::cargo::CompileError;
use crate::run::EditKind;

const ITEMS: [&str; 9] =
    ["fn", "struct", "enum", "union", "trait", "type", "const", "static", "mod"];
/// A clue that points at more pieces than this says nothing about which of them is meant.
const MOST_GUESSES: usize = 6;
/// Shorter code is written anew more often than it is moved.
const LEAST_MOVED_WORDS: usize = 2;

/// Undoing one piece takes undoing another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub from: usize,
    pub to: usize,
    pub strength: Strength,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// They are in one function, which does not compile with only some of its pieces undone.
    Loose,
    Likely,
    /// The one is never tried without the other.
    Sure,
}

type Side = fn(&Piece) -> &[String];
const REMOVED: Side = |piece| &piece.removed;
const ADDED: Side = |piece| &piece.added;

pub fn from_text(patch: &Patch) -> Vec<Tie> {
    let mut ties = [brackets(patch), moves(patch), items(patch)].concat();
    ties.extend(by_function(patch).iter().flat_map(|pieces| variables(patch, pieces)));
    ties
}

/// For each piece, a guess at the chance that undoing it needs no piece but those that it is tied to.
pub fn chances_to_build(patch: &Patch) -> Vec<f64> {
    let is_signature = |piece: &Piece| {
        let has_mark = |words: &[String]| {
            words.iter().any(|it| it == "fn") || words.windows(2).any(|it| it == ["-", ">"])
        };
        has_mark(&piece.removed) && has_mark(&piece.added)
    };
    let retyped: BTreeSet<_> = patch
        .all()
        .into_iter()
        .filter(|&it| is_signature(&patch.pieces[it]))
        .map(|it| patch.function_of(it))
        .collect();
    let chance = |(index, piece): (usize, &Piece)| match patch.function_of(index) {
        _ if !matches!(piece.edit.kind, EditKind::Code | EditKind::BuildCode) => 0.8,
        // Other operators and literals have the same types, as a rule.
        _ if changed_names(piece).all(|name| matches!(name, "true" | "false")) => 0.9,
        None if piece.edit.after.trim_start().starts_with('#') => 0.7,
        function if function.is_none() || retyped.contains(&function) => 0.2,
        _ => 0.5,
    };
    patch.pieces.iter().enumerate().map(chance).collect()
}

/// What an error says about why these pieces cannot be undone alone.
pub fn from_error(patch: &Patch, undone: &Pieces, error: &CompileError) -> Vec<Tie> {
    let places = error.lines.iter().filter_map(|(path, line)| patch.place(undone, path, *line));
    let places: Vec<_> = places.collect();
    let names: BTreeSet<&str> = error.names.iter().map(String::as_str).collect();
    let on_the_line: BTreeSet<&str> = words(&error.code).into_iter().collect();

    let is_cited = |index: usize| places.iter().any(|place| place.piece == Some(index));
    let is_near = |index: usize| {
        let function = patch.function_of(index);
        function.is_some() && places.iter().any(|place| place.function == function)
    };
    let is_named = |index: usize| changed_names(&patch.pieces[index]).any(|it| names.contains(it));
    let declares = |index: usize, names: &BTreeSet<&str>| {
        // A variable of another function is not the one that is meant.
        let is_visible = is_near(index) || patch.starts_outside_functions(index);
        let sides = [REMOVED, ADDED].into_iter().filter(|_| is_visible);
        sides.flat_map(|side| declared(side(&patch.pieces[index]))).any(|name| names.contains(name))
    };
    let is_in_the_file =
        |index: usize| error.lines.iter().any(|(path, _)| *path == patch.pieces[index].edit.file);
    let in_manifest = |index: usize| patch.pieces[index].edit.kind == EditKind::Manifest;
    let clues: [&dyn Fn(usize) -> bool; 8] = [
        &is_cited,
        &|index| declares(index, &names) && is_in_the_file(index),
        &|index| declares(index, &names),
        &|index| is_named(index) && (is_near(index) || in_manifest(index)),
        &|index| declares(index, &on_the_line),
        &is_near,
        &is_named,
        &in_manifest,
    ];
    // The pieces that the best clue points at, and whether the compiler cited them itself.
    let best = |among: &Pieces| {
        clues.iter().enumerate().find_map(|(rank, clue)| {
            let found: Vec<usize> = among.iter().copied().filter(|&index| clue(index)).collect();
            (1..=MOST_GUESSES).contains(&found.len()).then_some((found, rank == 0))
        })
    };
    let (needed, are_cited) = best(&(&patch.all() - undone)).unwrap_or_default();
    let (culprits, _) = best(undone).unwrap_or_else(|| (undone.iter().copied().collect(), false));
    let is_sure = are_cited && culprits.len() == 1 && needed.len() == 1;
    let strength = if is_sure { Strength::Sure } else { Strength::Likely };
    let pairs = culprits.iter().flat_map(|&from| needed.iter().map(move |&to| (from, to)));
    let mut ties: Vec<Tie> = pairs.map(|(from, to)| Tie { from, to, strength }).collect();

    // One error often hides the next, and a whole function has none.
    let function = places.first().and_then(|place| place.function.clone());
    let own: Vec<usize> = patch
        .all()
        .into_iter()
        .filter(|&it| function.is_some() && patch.function_of(it) == function)
        .collect();
    ties.extend(own.windows(2).flat_map(|pair| both_ways(pair[0], pair[1], Strength::Loose)));
    ties
}

/// The new items that these pieces use, and those that they use in turn.
pub fn new_items_behind(patch: &Patch, pieces: &Pieces) -> Pieces {
    let ties = items(patch);
    let is_new_code = |index: usize| {
        let Piece { removed, added, .. } = &patch.pieces[index];
        removed.is_empty() && added.iter().any(|word| word == "fn")
    };
    let (mut found, mut open) = (pieces.clone(), Vec::from_iter(pieces.iter().copied()));
    while let Some(user) = open.pop() {
        let used = ties.iter().filter(|tie| tie.to == user && is_new_code(tie.from));
        open.extend(used.map(|tie| tie.from).filter(|&item| found.insert(item)));
    }
    &found - pieces
}

fn both_ways(a: usize, b: usize, strength: Strength) -> [Tie; 2] {
    [Tie { from: a, to: b, strength }, Tie { from: b, to: a, strength }]
}

/// The pieces of each function.
pub fn by_function(patch: &Patch) -> Vec<Vec<usize>> {
    let mut functions: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (piece, function) in
        patch.all().into_iter().filter_map(|it| Some((it, patch.function_of(it)?)))
    {
        functions.entry(function).or_default().push(piece);
    }
    functions.into_values().collect()
}

/// A piece that opens a block goes with the one that closes it.
fn brackets(patch: &Patch) -> Vec<Tie> {
    let mut ties = Vec::new();
    for (_, own) in &patch.files {
        // One entry for each bracket that is not matched yet. They are all of one sign.
        let mut open: Vec<(usize, i32)> = Vec::new();
        for index in own.clone() {
            let change = patch.pieces[index].depth_change;
            for _ in 0..change.abs() {
                match open.pop_if(|&mut (_, sign)| sign != change.signum()) {
                    Some((opener, _)) => ties.extend(both_ways(opener, index, Strength::Sure)),
                    None => open.push((index, change.signum())),
                }
            }
        }
    }
    ties
}

/// Code that was taken out in one place and put in at another is one edit. So is an item that was
/// rewritten on the way.
fn moves(patch: &Patch) -> Vec<Tie> {
    let mut by_text: BTreeMap<&[String], [Vec<usize>; 2]> = BTreeMap::new();
    for (index, piece) in patch.pieces.iter().enumerate() {
        for (side, text) in [REMOVED, ADDED].map(|side| side(piece)).into_iter().enumerate() {
            let item = text.windows(2).find(|it| ITEMS.contains(&it[0].as_str()));
            by_text.entry(item.unwrap_or(text)).or_default()[side].push(index);
        }
    }
    let is_code =
        |text: &[String]| text.len() >= LEAST_MOVED_WORDS && text.iter().any(|it| is_name(it));
    let moved = by_text.into_iter().filter_map(|(text, [from, to])| match (&from[..], &to[..]) {
        (&[from], &[to]) if from != to && is_code(text) => {
            let (old, new) = (&patch.pieces[from], &patch.pieces[to]);
            let is_near =
                old.edit.file == new.edit.file && patch.function_of(from) == patch.function_of(to);
            let is_plain = old.added.is_empty() && new.removed.is_empty();
            let is_sure = is_near && is_plain && old.removed == new.added;
            (is_near || ITEMS.contains(&text[0].as_str())).then(|| {
                both_ways(from, to, if is_sure { Strength::Sure } else { Strength::Likely })
            })
        }
        _ => None,
    });
    moved.flatten().collect()
}

/// A new item cannot go while it is used, and an old one has to come back with its users.
fn items(patch: &Patch) -> Vec<Tie> {
    let mut ties = Vec::new();
    for (side, is_new) in [(ADDED, true), (REMOVED, false)] {
        let others =
            patch.files.iter().map(|(file, _)| if is_new { &file.before } else { &file.after });
        let others: BTreeSet<&str> =
            others.flatten().filter_map(|it| it.text()).flat_map(words).collect();
        let mut by_name: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (index, piece) in patch.pieces.iter().enumerate() {
            let names = after_keywords(side(piece), &ITEMS).filter(|name| !others.contains(name));
            BTreeSet::from_iter(names)
                .into_iter()
                .for_each(|it| by_name.entry(it).or_default().push(index));
        }
        for (user, piece) in patch.pieces.iter().enumerate() {
            let names = BTreeSet::from_iter(side(piece).iter().map(String::as_str));
            for owners in names.into_iter().filter_map(|name| by_name.get(name)) {
                let strength = if owners.len() == 1 { Strength::Sure } else { Strength::Likely };
                for &owner in owners.iter().filter(|&&owner| owner != user) {
                    let (from, to) = if is_new { (owner, user) } else { (user, owner) };
                    ties.push(Tie { from, to, strength });
                }
            }
        }
    }
    ties
}

/// Likewise for the variables of one function, whose pieces these are.
fn variables(patch: &Patch, pieces: &[usize]) -> Vec<Tie> {
    let has = |side: Side, index: usize, name: &str| {
        side(&patch.pieces[index]).iter().any(|it| it == name)
    };
    let mut ties = Vec::new();
    for (own, other, is_new) in [(ADDED, REMOVED, true), (REMOVED, ADDED, false)] {
        for (position, &owner) in pieces.iter().enumerate() {
            let names = after_keywords(own(&patch.pieces[owner]), &["let"]);
            for name in names.filter(|name| !pieces.iter().any(|&it| has(other, it, name))) {
                for &user in pieces[position + 1..].iter().filter(|&&it| has(own, it, name)) {
                    let (from, to) = if is_new { (owner, user) } else { (user, owner) };
                    ties.push(Tie { from, to, strength: Strength::Likely });
                }
            }
        }
    }
    ties
}

fn after_keywords<'a>(words: &'a [String], keywords: &'a [&str]) -> impl Iterator<Item = &'a str> {
    let starts = (0..words.len()).filter(|&at| keywords.contains(&words[at].as_str()));
    // `'static` and `*const` declare nothing.
    let starts = starts.filter(|&at| at == 0 || !matches!(words[at - 1].as_str(), "'" | "*"));
    let names = starts.filter_map(|at| words[at + 1..].iter().find(|word| *word != "mut"));
    names.map(String::as_str).filter(|name| is_name(name) && !ITEMS.contains(name))
}

/// Items, variables, parameters, fields, imports and variants.
fn declared(words: &[String]) -> impl Iterator<Item = &str> {
    let typed = words.windows(3).filter(|it| it[1] == ":" && it[2] != ":").map(|it| &it[0]);
    let imported = words.iter().skip_while(|word| *word != "use").take_while(|word| *word != ";");
    let variant =
        words.iter().find(|it| is_name(it)).filter(|it| it.starts_with(char::is_uppercase));
    let others =
        typed.chain(imported).chain(variant).map(String::as_str).filter(|name| is_name(name));
    after_keywords(words, &ITEMS).chain(after_keywords(words, &["let"])).chain(others)
}

/// The names that are on only one side of a piece.
fn changed_names(piece: &Piece) -> impl Iterator<Item = &str> {
    let [removed, added] = [REMOVED, ADDED].map(|side| BTreeSet::from_iter(side(piece)));
    let changed: Vec<&String> = removed.symmetric_difference(&added).copied().collect();
    changed.into_iter().map(String::as_str).filter(|name| is_name(name))
}
