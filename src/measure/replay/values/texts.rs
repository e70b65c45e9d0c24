//! Turns the values that one run read into text.

use std::collections::{BTreeMap, BTreeSet};

use super::cut;
use super::lines::lines;
use super::tree::{Tree, Weight};
use crate::run::{Lookup, ValueId, ValueText};

/// The columns for a value in full, and for one beside code.
const FULL: usize = 400;
const BRIEF: usize = 60;

/// Cuts each value around what a statement changes in it, and the fields that are named.
pub fn texts(trees: &[(&Lookup, &Tree)]) -> BTreeMap<ValueId, ValueText> {
    let mut named_here: BTreeMap<&ValueId, BTreeSet<&str>> = BTreeMap::new();
    for (lookup, _) in trees {
        named_here.entry(&lookup.id).or_default().extend(lookup.fields.iter().map(String::as_str));
    }
    let named: BTreeSet<&str> = named_here.values().flatten().copied().collect();
    let by_id: BTreeMap<&ValueId, &Tree> = trees.iter().map(|&(it, tree)| (&it.id, tree)).collect();
    let by_earlier_id: BTreeMap<ValueId, &Tree> =
        trees.iter().filter_map(|&(it, tree)| Some((it.id_before()?, tree))).collect();

    // Of two lookups for one value, the one that asks for more or knows more of what matters counts.
    let mut chosen: BTreeMap<&ValueId, (&Lookup, &Tree)> = BTreeMap::new();
    let rank = |it: &Lookup| (it.is_whole, it.before.is_some() || it.index.is_some());
    for &(lookup, tree) in trees {
        let known = chosen.entry(&lookup.id).or_insert((lookup, tree));
        if rank(lookup) >= rank(known.0) {
            *known = (lookup, tree);
        }
    }
    let text = |(lookup, tree): (&Lookup, &Tree)| {
        let before = lookup.id_before().and_then(|id| by_id.get(&id));
        let other = before.or_else(|| by_earlier_id.get(&lookup.id));
        let mut tree = tree.clone();
        if !other.is_some_and(|other| tree.mark_changes(other)) {
            tree.mark_fields(&named, Weight::NamedElsewhere);
        }
        tree.mark_fields(&named_here[&lookup.id], Weight::Named);
        let full = if lookup.is_whole { lines(&tree) } else { cut::cut(&tree, FULL) };
        (lookup.id.clone(), ValueText { full, brief: cut::cut_freely(tree, BRIEF) })
    };
    chosen.into_values().map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::super::tree::Shape;
    use super::super::tree::samples::{group, parser};
    use super::*;

    fn lookup(event: u32, field: &str) -> Lookup {
        let id = ValueId { event: crate::run::EventId::from_raw(event), ..ValueId::default() };
        Lookup { id, fields: vec![field.to_owned()], ..Lookup::default() }
    }

    fn briefs(tree: &Tree, fields: [&str; 2]) -> Vec<String> {
        let (first, second) = (lookup(0, fields[0]), lookup(1, fields[1]));
        texts(&[(&first, tree), (&second, tree)]).into_values().map(|it| it.brief).collect()
    }

    #[test]
    fn the_field_that_its_own_statement_names_stands_first_and_goes_last() {
        let found = briefs(&parser(7), ["position", "input"]);
        assert!(found[0].starts_with("Parser { position: 7, "), "{found:?}");
        assert!(found[1].starts_with("Parser { input: \"abc") && !found[1].contains("position"));
    }

    #[test]
    fn so_it_is_inside_another_struct() {
        let fields = vec![(Some("limit"), Tree::Atom("9".repeat(30))), (Some("inner"), parser(7))];
        let outer = group(Shape::Struct { name: "Outer".to_owned(), is_variant: false }, fields);
        let found = briefs(&outer, ["position", "limit"]);
        assert!(found[0].starts_with("Outer { inner: { position: 7, "), "{found:?}");
        assert!(found[1].starts_with("Outer { limit: 999"), "{found:?}");
    }

    #[test]
    fn a_whole_value_is_not_cut() {
        let (whole, tree) = (Lookup { is_whole: true, ..lookup(0, "") }, parser(7));
        let found = texts(&[(&whole, &tree), (&lookup(0, ""), &tree)]);
        assert_eq!(found[&whole.id].full, lines(&tree));
    }
}
