//! A value as it was read, before it is cut to size.

use std::cmp::Reverse;
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    /// Printed as it is: a number, a variant without fields, or the name of a type that is not read.
    Atom(String),
    Text(Text),
    Group(Group),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    /// All of it, or its two ends if it is very long.
    pub start: String,
    pub end: String,
    /// In bytes.
    pub length: u64,
    pub quotes: Quotes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quotes {
    Text,
    Bytes,
    /// It is what a value's own `Debug` printed.
    None,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub shape: Shape,
    /// In order. Some of a large group were not read.
    pub parts: Vec<Part>,
    pub length: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Also a variant of an enum, whose name is part of the value.
    Struct { name: String, is_variant: bool },
    /// With an empty name, a plain tuple.
    Tuple(String),
    /// One of bytes or characters also has its start as text.
    List { spelling: Vec<u8>, is_bytes: bool },
    /// A map or a set.
    Entries,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub position: u64,
    /// A field's name, or an entry's key.
    pub label: Option<Tree>,
    pub tree: Tree,
    pub weight: Weight,
}

/// How much a part matters, or one inside it. The heaviest is the last to be cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    None,
    /// A field that another statement names.
    NamedElsewhere,
    /// One that the value's own statement names.
    Named,
    /// The statement changes it, or indexes it.
    Touched,
}

impl Tree {
    /// Marks the fields of these names, and the ways to them. Returns whether there are any.
    pub fn mark_fields(&mut self, names: &BTreeSet<&str>, weight: Weight) -> bool {
        self.mark(weight, |part| {
            let is_named = matches!(&part.label, Some(Tree::Atom(name)) if names.contains(&**name));
            part.tree.mark_fields(names, weight) | is_named
        })
    }

    /// Likewise for the parts that are different or missing in another state of the same value.
    pub fn mark_changes(&mut self, other: &Tree) -> bool {
        let Tree::Group(other) = other else {
            return false;
        };
        let old = |position| other.parts.binary_search_by_key(&position, |old| old.position).ok();
        self.mark(Weight::Touched, |part| match old(part.position).map(|at| &other.parts[at]) {
            Some(old) => {
                let differs = !part.tree.is_like(&old.tree) || part.label != old.label;
                part.tree.mark_changes(&old.tree);
                differs
            }
            None => part.position >= other.length,
        })
    }

    /// Lists of bytes that spell plain text become byte strings, which are shorter and say more.
    pub fn with_bytes_as_text(mut self) -> Tree {
        /// A few small numbers can spell text by chance.
        const SHORTEST: usize = 3;
        let Tree::Group(Group { shape, parts, length }) = &mut self else {
            return self;
        };
        let is_plain = |letter: char| !letter.is_control() || "\t\n\r\x1b".contains(letter);
        if let Shape::List { spelling, is_bytes: true } = shape
            && let Ok(text) = str::from_utf8(spelling)
            && let filled = text.trim_end_matches('\0')
            && filled.len() >= SHORTEST
            && filled.chars().all(is_plain)
        {
            let (start, end) = (text.to_owned(), String::new());
            return Tree::Text(Text { start, end, length: *length, quotes: Quotes::Bytes });
        }
        let converted = |part: Part| Part { tree: part.tree.with_bytes_as_text(), ..part };
        *parts = std::mem::take(parts).into_iter().map(converted).collect();
        self
    }

    /// Where room is short, the fields of the structs inside say more than their names.
    pub fn drop_inner_names(&mut self) {
        let Tree::Group(group) = self else {
            return;
        };
        for Part { tree, .. } in &mut group.parts {
            if let Tree::Group(Group { shape: Shape::Struct { name, is_variant: false }, .. }) =
                tree
            {
                name.clear();
            }
            tree.drop_inner_names();
        }
    }

    /// Moves the fields that the statement has to do with to the front of their structs.
    pub fn put_own_fields_first(&mut self) {
        let Tree::Group(Group { shape, parts, .. }) = self else {
            return;
        };
        if matches!(shape, Shape::Struct { .. }) {
            parts.sort_by_key(|part| Reverse(part.weight.max(Weight::NamedElsewhere)));
        }
        parts.iter_mut().for_each(|part| part.tree.put_own_fields_first());
    }

    fn mark(&mut self, weight: Weight, mut matters: impl FnMut(&mut Part) -> bool) -> bool {
        let Tree::Group(group) = self else {
            return false;
        };
        group.parts.iter_mut().fold(false, |any, part| {
            let found = matters(part);
            if found {
                part.weight = part.weight.max(weight);
            }
            any | found
        })
    }

    /// Equal but for marks, and for parts that only one of them has read.
    fn is_like(&self, other: &Tree) -> bool {
        let (Tree::Group(a), Tree::Group(b)) = (self, other) else {
            return self == other;
        };
        let differ = |(a, b): (&Part, &Part)| {
            a.position == b.position && (a.label != b.label || !a.tree.is_like(&b.tree))
        };
        (&a.shape, a.length) == (&b.shape, b.length) && !a.parts.iter().zip(&b.parts).any(differ)
    }
}

#[cfg(test)]
pub mod samples {
    use super::*;

    pub fn text(start: &str) -> Tree {
        let (start, length) = (start.to_owned(), start.len() as u64);
        Tree::Text(Text { start, end: String::new(), length, quotes: Quotes::Text })
    }

    pub fn group(shape: Shape, parts: Vec<(Option<&str>, Tree)>) -> Tree {
        let length = parts.len() as u64;
        let part = |(position, (label, tree)): (u64, (Option<&str>, Tree))| {
            let label = label.map(|label| Tree::Atom(label.to_owned()));
            Part { position, label, tree, weight: Weight::None }
        };
        Tree::Group(Group { shape, parts: (0..).zip(parts).map(part).collect(), length })
    }

    pub fn numbers(numbers: impl Iterator<Item = u32>) -> Tree {
        let shape = Shape::List { spelling: Vec::new(), is_bytes: false };
        group(shape, numbers.map(|it| (None, Tree::Atom(it.to_string()))).collect())
    }

    pub fn parser(position: u32) -> Tree {
        let fields = vec![
            (Some("depth"), Tree::Atom("100000".to_owned())),
            (Some("input"), text(&"abc ".repeat(50))),
            (Some("position"), Tree::Atom(position.to_string())),
        ];
        group(Shape::Struct { name: "Parser".to_owned(), is_variant: false }, fields)
    }
}
