//! Hides a value that holds a secret, before cutting could leave a part too short to recognise.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use super::memory::Memory;
use super::tree::{Group, Quotes, Shape, Text, Tree};
use crate::secrets::{self, placeholder_for};

/// A shorter number is in many variables by chance.
const SHORTEST_NUMBER: usize = 4;
const MOST_VARIABLES: u64 = 4096;
const LONGEST_VARIABLE: usize = 1 << 16;

/// Learns the secrets of a stopped process, which the test may have set. `list` is C's `environ`.
pub fn learn_environment(memory: &Memory, list: u64) {
    thread_local! {
        /// Nearly every hit has the same variables as the one before.
        static SEEN: RefCell<FxHashSet<Vec<u8>>> = RefCell::default();
    }
    let pointers = (0..MOST_VARIABLES).map_while(|it| memory.word(list.wrapping_add(8 * it)));
    for start in pointers.take_while(|&start| start != 0) {
        let bytes = memory.until_zero(start, LONGEST_VARIABLE);
        if SEEN.with_borrow(|seen| seen.contains(&bytes)) {
            continue;
        }
        if let Some((name, value)) = String::from_utf8_lossy(&bytes).split_once('=') {
            secrets::learn(name, value);
        }
        SEEN.with_borrow_mut(|seen| seen.insert(bytes));
    }
}

/// What to show in place of bytes that give away a secret.
pub fn placeholder(spelling: &[u8]) -> Option<String> {
    placeholder_for(&String::from_utf8_lossy(spelling))
}

/// What the lists of bytes or characters spell that a `Debug` has printed.
fn listed_letters(text: &str) -> Vec<u8> {
    let letter = |item: &str| match *item.trim().as_bytes() {
        [b'\'', letter, b'\''] => Some(letter),
        _ => item.trim().parse().ok(),
    };
    text.split([',', '[', ']']).filter_map(letter).collect()
}

/// Replaces each text, list of bytes and number that gives away a secret.
pub fn hide_in(tree: &mut Tree) {
    let placeholder = match &*tree {
        Tree::Atom(atom) if atom.len() < SHORTEST_NUMBER => None,
        Tree::Atom(atom) => placeholder_for(atom),
        Tree::Text(Text { start, quotes: Quotes::None, .. }) => {
            placeholder_for(start).or_else(|| placeholder(&listed_letters(start)))
        }
        Tree::Text(Text { start, end, .. }) if end.is_empty() => placeholder_for(start),
        Tree::Text(Text { start, end, .. }) => placeholder_for(&format!("{start}…{end}")),
        Tree::Group(Group { shape: Shape::List { spelling, .. }, .. }) => placeholder(spelling),
        Tree::Group(_) => None,
    };
    match (placeholder, tree) {
        (Some(placeholder), tree) => *tree = Tree::Atom(placeholder),
        (None, Tree::Group(Group { shape, parts, .. })) => {
            for part in parts {
                let key = part.label.as_mut().filter(|_| *shape == Shape::Entries);
                key.into_iter().chain([&mut part.tree]).for_each(hide_in);
            }
        }
        (None, _) => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_lists_spell_their_letters() {
        assert_eq!(listed_letters("Small([116, 111, 107], ['e', 'n'], 300)"), b"token");
    }
}
