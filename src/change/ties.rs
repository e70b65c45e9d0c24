//! Which pieces compile only together: as far as their text shows, and as the compiler then tells.

use std::collections::{BTreeMap, BTreeSet};

use super::lines::{is_name, words};
use super::patch::{Patch, Pieces};
use super::piece::Piece;
use crate::cargo::CompileError;

const ITEMS: [&str; 9] =
    ["fn", "struct", "enum", "union", "trait", "type", "const", "static", "mod"];
/// A name that more pieces than this mention says nothing about which of them is meant.
const MOST_GUESSES: usize = 6;
/// Shorter code is written anew more often than it is moved.
const LEAST_MOVED_WORDS: usize = 2;

/// Undoing one piece takes undoing another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tie {
    pub from: usize,
    pub to: usize,
    /// If not, it is a guess, and the one may yet be tried without the other.
    pub is_sure: bool,
}

type Side = fn(&Piece) -> &[String];
const REMOVED: Side = |piece| &piece.removed;
const ADDED: Side = |piece| &piece.added;

pub fn from_text(patch: &Patch) -> Vec<Tie> {
    let mut ties = [neighbours(patch), brackets(patch), moves(patch), items(patch)].concat();
    let mut by_function: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for piece in patch.all() {
        by_function.entry(patch.function_of(piece)).or_default().push(piece);
    }
    by_function.remove(&None);
    ties.extend(by_function.values().flat_map(|pieces| variables(patch, pieces)));
    ties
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
    let declares_one = |index: usize| {
        let mut declared =
            [REMOVED, ADDED].into_iter().flat_map(|side| declared(side(&patch.pieces[index])));
        declared.any(|name| names.contains(name) || on_the_line.contains(name))
    };
    let in_manifest = |index: usize| patch.pieces[index].edit.file.extension() == Some("toml");
    let clues: [&dyn Fn(usize) -> bool; 6] = [
        &is_cited,
        &|index| is_named(index) && (is_near(index) || declares_one(index) || in_manifest(index)),
        &is_named,
        &declares_one,
        &is_near,
        &in_manifest,
    ];
    // The pieces that the best clue points at, and whether the compiler cited them itself.
    let best = |among: &Pieces| {
        clues.iter().enumerate().find_map(|(rank, clue)| {
            let found: Vec<usize> = among.iter().copied().filter(|&index| clue(index)).collect();
            (1..=MOST_GUESSES).contains(&found.len()).then_some((found, rank == 0))
        })
    };
    let Some((needed, are_cited)) = best(&(&patch.all() - undone)) else {
        return Vec::new();
    };
    let (culprits, _) = best(undone).unwrap_or_else(|| (undone.iter().copied().collect(), false));
    let is_sure = are_cited && culprits.len() == 1 && needed.len() == 1;
    let ties = culprits.iter().flat_map(|&from| needed.iter().map(move |&to| (from, to)));
    ties.map(|(from, to)| Tie { from, to, is_sure }).collect()
}

/// The new items that these pieces use, and those that they use in turn.
pub fn new_items_behind(patch: &Patch, pieces: &Pieces) -> Pieces {
    let ties = items(patch);
    let is_new = |index: usize| patch.pieces[index].removed.is_empty();
    let (mut found, mut open) = (pieces.clone(), Vec::from_iter(pieces.iter().copied()));
    while let Some(user) = open.pop() {
        let used = ties.iter().filter(|tie| tie.to == user && is_new(tie.from));
        open.extend(used.map(|tie| tie.from).filter(|&item| found.insert(item)));
    }
    let has_function = |&index: &usize| patch.pieces[index].added.iter().any(|it| it == "fn");
    (&found - pieces).into_iter().filter(has_function).collect()
}

fn both_ways(a: usize, b: usize, is_sure: bool) -> [Tie; 2] {
    [Tie { from: a, to: b, is_sure }, Tie { from: b, to: a, is_sure }]
}

fn neighbours(patch: &Patch) -> Vec<Tie> {
    let later = patch.all().into_iter().filter(|&index| patch.pieces[index].continues);
    later.flat_map(|index| both_ways(index - 1, index, false)).collect()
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
                    Some((opener, _)) => ties.extend(both_ways(opener, index, true)),
                    None => open.push((index, change.signum())),
                }
            }
        }
    }
    ties
}

/// Code that was taken out in one place and put in at another is one edit.
fn moves(patch: &Patch) -> Vec<Tie> {
    let mut by_text: BTreeMap<&[String], [Vec<usize>; 2]> = BTreeMap::new();
    for (index, piece) in patch.pieces.iter().enumerate() {
        for (side, text) in [REMOVED, ADDED].map(|side| side(piece)).into_iter().enumerate() {
            by_text.entry(text).or_default()[side].push(index);
        }
    }
    let is_code =
        |text: &[String]| text.len() >= LEAST_MOVED_WORDS && text.iter().any(|it| is_name(it));
    let moved = by_text.into_iter().filter_map(|(text, [from, to])| match (&from[..], &to[..]) {
        (&[from], &[to]) if is_code(text) => {
            let is_plain =
                patch.pieces[from].added.is_empty() && patch.pieces[to].removed.is_empty();
            let is_near = patch.function_of(from) == patch.function_of(to);
            (is_near || is_plain).then(|| both_ways(from, to, is_plain && is_near))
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
                for &owner in owners.iter().filter(|&&owner| owner != user) {
                    let (from, to) = if is_new { (owner, user) } else { (user, owner) };
                    ties.push(Tie { from, to, is_sure: owners.len() == 1 });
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
                    ties.push(Tie { from, to, is_sure: false });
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

/// Items, variables, parameters, fields and imports.
fn declared(words: &[String]) -> impl Iterator<Item = &str> {
    let typed = words.windows(3).filter(|it| it[1] == ":" && it[2] != ":").map(|it| &it[0]);
    let imported = words.iter().skip_while(|word| *word != "use").take_while(|word| *word != ";");
    let others = typed.chain(imported).map(String::as_str).filter(|name| is_name(name));
    after_keywords(words, &ITEMS).chain(after_keywords(words, &["let"])).chain(others)
}

/// The names that are on only one side of a piece.
fn changed_names(piece: &Piece) -> impl Iterator<Item = &str> {
    let [removed, added] = [REMOVED, ADDED].map(|side| BTreeSet::from_iter(side(piece)));
    let changed: Vec<&String> = removed.symmetric_difference(&added).copied().collect();
    changed.into_iter().map(String::as_str).filter(|name| is_name(name))
}
