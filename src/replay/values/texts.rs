//! Turns the values that one run read into text.

use std::collections::{BTreeMap, BTreeSet};

use super::cut;
use super::tree::Tree;
use crate::run::{Lookup, ValueId, ValueText};

/// The columns for a value in full, and for one beside code.
const FULL: usize = 400;
const BRIEF: usize = 60;

/// Cuts each value around what a statement changes in it, or else the fields that are named.
pub fn texts(trees: &[(&Lookup, &Tree)]) -> BTreeMap<ValueId, ValueText> {
    let named: BTreeSet<String> = trees.iter().flat_map(|(it, _)| it.fields.clone()).collect();
    let by_id: BTreeMap<&ValueId, &Tree> = trees.iter().map(|&(it, tree)| (&it.id, tree)).collect();
    let by_earlier_id: BTreeMap<ValueId, &Tree> =
        trees.iter().filter_map(|&(it, tree)| Some((it.id_before()?, tree))).collect();
    let mut texts = BTreeMap::new();
    for &(lookup, tree) in trees {
        let before = lookup.id_before().and_then(|id| by_id.get(&id));
        let other = before.or_else(|| by_earlier_id.get(&lookup.id));
        let mut tree = tree.clone();
        if !other.is_some_and(|other| tree.mark_changes(other)) {
            tree.mark_fields(&named);
        }
        // Of two lookups for one value, the one that knows more of what matters counts.
        if lookup.before.is_some() || lookup.index.is_some() || !texts.contains_key(&lookup.id) {
            let full = cut::cut(&tree, FULL);
            texts
                .insert(lookup.id.clone(), ValueText { full, brief: cut::cut_freely(tree, BRIEF) });
        }
    }
    texts
}
