//! A value as it was read, before it is cut to size.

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
    pub is_bytes: bool,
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
    /// It is the last to be cut.
    pub matters: bool,
}

impl Tree {
    /// Marks the fields of these names, and the ways to them. Returns whether there are any.
    pub fn mark_fields(&mut self, names: &BTreeSet<String>) -> bool {
        self.mark(|part| {
            let is_named = matches!(&part.label, Some(Tree::Atom(name)) if names.contains(name));
            part.tree.mark_fields(names) | is_named
        })
    }

    /// Likewise for the parts that are different or missing in another state of the same value.
    pub fn mark_changes(&mut self, other: &Tree) -> bool {
        let Tree::Group(other) = other else {
            return false;
        };
        self.mark(|part| match other.parts.iter().find(|old| old.position == part.position) {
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
            return Tree::Text(Text { start, end, length: *length, is_bytes: true });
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

    fn mark(&mut self, mut matters: impl FnMut(&mut Part) -> bool) -> bool {
        let Tree::Group(group) = self else {
            return false;
        };
        group.parts.iter_mut().fold(false, |any, part| {
            let found = matters(part);
            part.matters |= found;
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
