//! A path into a value, such as `.items[3].name`, which ignores visibility.

use super::collections::{Collection, Sequence, collection};
use super::library::{dereference, std_name};
use super::object::{Object, Pointee};
use super::read::Rules;
use super::tree::Tree;
use super::types::Kind;
use super::{cut, secrets};

/// How many pointers one step looks through.
pub const MOST_POINTERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step<'a> {
    Field(&'a str),
    /// An index of a list, or a map's key as it prints.
    Element(&'a str),
}

impl<'a> Step<'a> {
    pub fn field(self) -> Option<&'a str> {
        match self {
            Step::Field(name) => Some(name),
            Step::Element(_) => None,
        }
    }
}

/// A name at the start is a field too. `None` if it is no path.
pub fn parse(mut path: &str) -> Option<Vec<Step<'_>>> {
    let mut steps = Vec::new();
    while !path.is_empty() {
        if let Some(rest) = path.strip_prefix('[') {
            let (key, rest) = rest.split_at(closing_bracket(rest)?);
            steps.push(Step::Element(key));
            path = &rest[1..];
        } else {
            let rest = path.strip_prefix('.').or(steps.is_empty().then_some(path))?;
            let (name, rest) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
            let name = name.trim_start_matches("r#");
            steps.push(Step::Field(Some(name).filter(|name| !name.is_empty())?));
            path = rest;
        }
    }
    Some(steps)
}

/// A key may have brackets of its own, and any between quotes.
fn closing_bracket(text: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0, None);
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        match (quote, letter) {
            (Some(_), '\\') => _ = letters.next(),
            (Some(open), _) => quote = quote.filter(|_| letter != open),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[') => depth += 1,
            (None, ']') if depth == 0 => return Some(at),
            (None, ']') => depth -= 1,
            (None, _) => {}
        }
    }
    None
}

/// Reads what the steps lead to.
pub fn read_at(rules: &Rules, mut place: Pointee, steps: &[Step]) -> Option<Tree> {
    for step in steps {
        let whole = behind_pointers(rules, place)?;
        place = Pointee::Sized(match *step {
            Step::Field(name) => field(rules, &whole.sized()?, name)?,
            Step::Element(key) => match elements(rules, whole)? {
                Collection::Sequence(list) => {
                    let element = list.get(key.parse().ok().filter(|&it| it < list.length)?);
                    // By itself, a letter of a secret would not be recognised.
                    if let Some(placeholder) = secrets::placeholder(&rules.spelling(&list)?) {
                        return Some(Tree::Atom(placeholder));
                    }
                    element
                }
                Collection::Entries(entries, _) => entry(rules, entries, key)?,
                Collection::Text(..) => return None,
            },
        });
    }
    rules.read(place, None)
}

fn behind_pointers(rules: &Rules, mut place: Pointee) -> Option<Pointee> {
    for _ in 0..MOST_POINTERS {
        let Pointee::Sized(object) = &place else { return Some(place) };
        if rules.distrust.includes(&object.ty) {
            return None;
        }
        match dereference(rules.frame.process, object) {
            Some(pointee) => place = pointee?,
            None => return Some(place),
        }
    }
    None
}

/// Only the fields that a value shows. The others may hold anything.
fn field(rules: &Rules, object: &Object, name: &str) -> Option<Object> {
    let (process, ty) = (rules.frame.process, &object.ty);
    match (&ty.kind, std_name(ty), name) {
        _ if ty.name.starts_with(['{', '*']) => None,
        (Kind::Enum { .. }, ..) => process.field(&process.variant(object)?, name),
        (_, Some(("cell", "Cell" | "RefCell")), "value") => process.field(object, "value.value"),
        (_, None | Some(("cmp", "Reverse")), _) | (_, Some(("ops", _)), "start" | "end") => {
            process.field(object, name)
        }
        _ => None,
    }
}

fn elements(rules: &Rules, place: Pointee) -> Option<Collection> {
    let process = rules.frame.process;
    let (buffer, length) = match place {
        Pointee::Slice(first, length) => (first, length),
        Pointee::Sized(object) => match object.ty.kind {
            Kind::Array(element, length) => (process.object(element, object.address)?, length),
            _ => return collection(process, &object, rules.limits.entries)?,
        },
        _ => return None,
    };
    Some(Collection::Sequence(Sequence { length, buffer, ring: None }))
}

/// Text needs no quotes. Keys that print alike give nothing, as there is no telling which is meant.
fn entry(rules: &Rules, entries: Vec<(Object, Option<Object>)>, key: &str) -> Option<Object> {
    let quoted = format!("{key:?}");
    let mut found = entries.into_iter().filter(|(candidate, _)| {
        let tree = rules.read(Pointee::Sized(candidate.clone()), None);
        tree.is_some_and(|tree| [key, &quoted].contains(&&*cut::whole(&tree)))
    });
    found.next().filter(|_| found.next().is_none())?.1
}

#[cfg(test)]
mod tests {
    use super::Step::{Element, Field};
    use super::*;

    #[test]
    fn a_key_may_hold_dots_brackets_and_quotes() {
        let steps = [Field("a"), Field("type"), Element("3"), Field("0")];
        assert_eq!(parse("a.r#type[3].0").unwrap(), steps);
        let steps = [Element(r#""a.]\"""#), Element("[1, 2]"), Element("']'")];
        assert_eq!(parse(r#"["a.]\""][[1, 2]][']']"#).unwrap(), steps);
        assert_eq!(parse("").unwrap(), []);
    }

    #[test]
    fn what_is_no_path_has_no_steps() {
        for path in ["a.", "a..b", "a[1", "a[1]b", "a[\"]"] {
            assert_eq!(parse(path), None, "{path}");
        }
    }
}
