//! Reads a value from memory into a tree of bounded size.
//!
//! Something that its type does not allow, such as a `bool` of 7 or a dangling pointer, means that
//! the memory does not hold what we think. Then no part of the value is shown.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use super::collections::{Collection, Sequence, collection};
use super::debug_info::Frame;
use super::distrust::Distrust;
use super::library::{dereference, std_name};
use super::limits::{BYTES_PER_PART, LEAST_PRINTED, LEAST_TEXT, Limits};
use super::object::{Object, Pointee, Process};
use super::tree::{Group, Part, Quotes, Shape, Text, Tree, Weight};
use super::types::{Kind, Type};

/// How the value of one lookup is read.
pub struct Rules<'a, 'b> {
    pub frame: &'b Frame<'a>,
    /// [`crate::source::Program::false_tuples`].
    pub false_tuples: &'b BTreeSet<String>,
    pub distrust: &'b Distrust,
    pub limits: &'b Limits,
}

impl Rules<'_, '_> {
    /// `index` is that of an element which matters, if the value is a list.
    pub fn read(&self, place: Pointee, index: Option<u64>) -> Option<Tree> {
        let (process, &Limits { parts, calls, calls_in_run, .. }) =
            (self.frame.process, self.limits);
        let within = |budget, left| {
            let last_call = calls_in_run.min(self.frame.formatters.calls() + calls);
            let reader = Reader { process, rules: self, budget, left, last_call, depth: 0, index };
            reader.pointee(place.clone())
        };
        // Equal shares would cut a lopsided value that can be had whole.
        let left = Cell::new(parts);
        let all = (parts > Limits::TO_CUT.parts).then(|| within(parts, Some(&left)));
        all.flatten().or_else(|| within(parts, None))
    }

    /// The start of a list of bytes or characters, as text. Empty for any other.
    pub fn spelling(&self, list: &Sequence) -> Option<Vec<u8>> {
        spelling(self.frame.process, list, self.limits.text)
    }
}

#[derive(Clone, Copy)]
struct Reader<'a, 'b> {
    process: Process<'a>,
    rules: &'b Rules<'a, 'b>,
    /// How many parts it may have.
    budget: usize,
    /// If the budget is not shared out among the parts, what is left of it. Reading fails without.
    left: Option<&'b Cell<usize>>,
    /// No part prints itself once so many have in the run.
    last_call: usize,
    depth: usize,
    index: Option<u64>,
}

/// A part that is yet to be read.
struct Unread {
    position: u64,
    label: Option<Tree>,
    object: Object,
}

impl Reader<'_, '_> {
    fn pointee(self, pointee: Pointee) -> Option<Tree> {
        match pointee {
            Pointee::Sized(object) => self.object(&object),
            Pointee::Slice(buffer, length) => self.list(Sequence { length, buffer, ring: None }),
            Pointee::Text(address, length, is_utf8) => self.text(address, length, is_utf8),
            Pointee::Unknown => None,
        }
    }

    fn object(mut self, object: &Object) -> Option<Tree> {
        let (process, ty) = (self.process, &*object.ty);
        let Rules { distrust, limits, .. } = self.rules;
        self.depth += 1;
        if ty.is_scalar() {
            return scalar(process, object).map(Tree::Atom);
        }
        if self.depth > limits.depth {
            return Some(Tree::Atom("..".to_owned()));
        }
        if distrust.includes(ty) {
            return Some(name_only(&ty.name));
        }
        if let Some(pointee) = dereference(process, object) {
            return match pointee? {
                Pointee::Unknown => Some(name_only(&ty.name)),
                known => self.pointee(known),
            };
        }
        if let Some(collection) = collection(process, object, limits.entries) {
            return match collection? {
                Collection::Sequence(sequence) => self.list(sequence),
                Collection::Text(address, length, is_utf8) => self.text(address, length, is_utf8),
                Collection::Entries(entries, length) => self.entries(entries, length),
            };
        }
        if let Some(start) = self.printed(object) {
            let (end, length) = (String::new(), start.len() as u64);
            return Some(Tree::Text(Text { start, end, length, quotes: Quotes::None }));
        }
        match &ty.kind {
            &Kind::Array(element, length) => {
                let buffer = process.object(element, object.address)?;
                self.list(Sequence { length, buffer, ring: None })
            }
            Kind::Constants(constants) => {
                let found = process.memory.number(object.address, ty.size)?;
                let (_, name) = constants.iter().find(|(tag, _)| *tag == found)?;
                Some(Tree::Atom(name.clone()))
            }
            // The states of a future are the compiler's.
            _ if ty.name.starts_with(['{', '*']) => Some(name_only(&ty.name)),
            // An address prints as no enum does.
            Kind::Enum { .. } if matches!(std_name(ty), Some(("net", "IpAddr" | "SocketAddr"))) => {
                Some(name_only(&ty.name))
            }
            Kind::Enum { .. } => self.fields(&process.variant(object)?, true),
            Kind::Struct(_) if ty.is_from_std() => self.std_struct(object),
            Kind::Struct(_) => self.fields(object, false),
            _ => Some(name_only(&ty.name)),
        }
    }

    /// What its own `Debug` says, if it needs that to say anything.
    fn printed(self, object: &Object) -> Option<String> {
        let frame = self.rules.frame;
        let longest = self.longest_text().max(LEAST_PRINTED);
        let is_allowed = frame.formatters.calls() < self.last_call && is_at_rest(frame, object);
        is_allowed.then(|| frame.formatters.print(frame.process, object, longest))?
    }

    fn longest_text(self) -> u64 {
        (self.budget as u64 * BYTES_PER_PART).clamp(LEAST_TEXT, self.rules.limits.text)
    }

    /// A part's share of a budget.
    fn share(self, budget: usize) -> Self {
        Reader {
            budget: if self.left.is_some() { self.budget } else { budget },
            index: None,
            ..self
        }
    }

    fn spend(self, parts: usize) -> Option<()> {
        if let Some(left) = self.left {
            left.set(left.get().checked_sub(parts)?);
        }
        Some(())
    }

    /// Most of these hide their fields. What lies behind a lock may change while it is read.
    fn std_struct(self, object: &Object) -> Option<Tree> {
        let process = self.process;
        let field = |path| process.field(object, path);
        let end = |path| match self.object(&field(path)?)? {
            Tree::Atom(end) => Some(end),
            _ => None,
        };
        let atom = match std_name(&object.ty).unwrap_or_default() {
            ("ops", "Range") => end("start").zip(end("end")).map(|(a, b)| format!("{a}..{b}")),
            ("ops", "RangeInclusive") if end("exhausted")? == "false" => {
                end("start").zip(end("end")).map(|(a, b)| format!("{a}..={b}"))
            }
            ("ops", "RangeFrom") => end("start").map(|start| format!("{start}..")),
            ("ops", "RangeTo") => end("end").map(|end| format!("..{end}")),
            ("time", "Duration") => {
                let nanoseconds = process.word(object, "nanos").filter(|&it| it < 1_000_000_000)?;
                let duration = Duration::new(process.word(object, "secs")?, nanoseconds as u32);
                Some(format!("{duration:?}"))
            }
            ("num", "NonZero" | "Wrapping" | "Saturating") => {
                process.innermost(object, |ty| ty.is_scalar()).and_then(|it| scalar(process, &it))
            }
            ("cmp", "Reverse") => return self.fields(object, false),
            ("cell", name @ ("Cell" | "RefCell")) => {
                let label = Some(Tree::Atom("value".to_owned()));
                let value = Unread { position: 0, label, object: field("value.value")? };
                return self.group(
                    Shape::Struct { name: name.to_owned(), is_variant: false },
                    vec![value],
                    1,
                );
            }
            _ => None,
        };
        Some(atom.map_or_else(|| name_only(&object.ty.name), Tree::Atom))
    }

    fn fields(self, object: &Object, is_variant: bool) -> Option<Tree> {
        let (ty, fields) = (&object.ty, object.ty.fields());
        let is_tuple = ty.name.starts_with('(');
        let name = if is_tuple { "" } else { ty.short_name() }.to_owned();
        if fields.is_empty() {
            return Some(Tree::Atom(if is_tuple { "()".to_owned() } else { name }));
        }
        let is_numbered = fields.iter().all(|field| field.position().is_some());
        let shape = if is_numbered && (ty.is_from_std() || !self.rules.false_tuples.contains(&name))
        {
            Shape::Tuple(name)
        } else {
            Shape::Struct { name, is_variant }
        };
        let parts = (0..).zip(fields).map(|(position, field)| {
            let label =
                matches!(shape, Shape::Struct { .. }).then(|| Tree::Atom(field.name.clone()));
            Some(Unread { position, label, object: self.process.field(object, &field.name)? })
        });
        let parts = parts.collect::<Option<_>>()?;
        self.group(shape, parts, fields.len() as u64)
    }

    fn list(self, list: Sequence) -> Option<Tree> {
        let (length, element) = (list.length, &list.buffer.ty);
        length.checked_mul(element.size).filter(|&bytes| bytes <= i64::MAX as u64)?;
        let is_bytes = element.name == "u8";
        let spelling = spelling(self.process, &list, self.longest_text())?;
        let first = 0..length.min(self.rules.limits.elements).min(self.budget as u64);
        let near =
            self.index.into_iter().flat_map(|it| it.saturating_sub(1)..=it.saturating_add(1));
        let last = length.checked_sub(1).filter(|_| self.budget > 0);
        let mut positions: Vec<u64> = first.chain(near).chain(last).collect();
        positions.retain(|&position| position < length);
        positions.sort_unstable();
        positions.dedup();
        let unread = |position| Unread { position, label: None, object: list.get(position) };
        let shape = Shape::List { spelling, is_bytes };
        self.group(shape, positions.into_iter().map(unread).collect(), length)
    }

    fn entries(self, mut entries: Vec<(Object, Option<Object>)>, length: u64) -> Option<Tree> {
        let half = self.share(self.budget / 2);
        entries.truncate(half.budget);
        let keys = self.share(half.budget / entries.len().max(1));
        let parts = (0..).zip(entries).map(|(position, (key, value))| {
            Some(match value {
                Some(object) => Unread { position, label: Some(keys.object(&key)?), object },
                None => Unread { position, label: None, object: key },
            })
        });
        let parts = parts.collect::<Option<_>>()?;
        half.group(Shape::Entries, parts, length)
    }

    /// The parts that can have parts of their own share what is left of the budget.
    fn group(self, shape: Shape, mut unread: Vec<Unread>, length: u64) -> Option<Tree> {
        if self.budget == 0 {
            unread.clear();
        }
        self.spend(unread.len())?;
        let large = unread.iter().filter(|part| !part.object.ty.is_scalar()).count();
        let budget = self.budget.saturating_sub(unread.len()) / large.max(1);
        let is_list = matches!(shape, Shape::List { .. });
        let parts = unread.into_iter().map(|Unread { position, label, object }| {
            let tree = self.share(budget).object(&object)?;
            let is_indexed = is_list && self.index == Some(position);
            let weight = if is_indexed { Weight::Touched } else { Weight::None };
            Some(Part { position, label, tree, weight })
        });
        Some(Tree::Group(Group { shape, parts: parts.collect::<Option<_>>()?, length }))
    }

    fn text(self, address: u64, length: u64, is_utf8: bool) -> Option<Tree> {
        let piece = |start: u64, end: u64| {
            let bytes =
                self.process.memory.bytes(address.checked_add(start)?, (end - start) as _)?;
            // A piece may begin or end in the middle of a character.
            let rest = bytes.iter().take(3).take_while(|&&it| start > 0 && it & 0xc0 == 0x80);
            let bytes = &bytes[rest.count()..];
            match str::from_utf8(bytes) {
                Ok(text) => Some(text.to_owned()),
                Err(error) => (end < length && error.error_len().is_none())
                    .then(|| String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned()),
            }
        };
        let longest = self.longest_text();
        self.spend((length.min(longest) / BYTES_PER_PART) as usize)?;
        let ends = if length <= longest {
            piece(0, length).zip(Some(String::new()))
        } else {
            piece(0, longest / 2).zip(piece(length - longest / 2, length))
        };
        let Some((start, end)) = ends else {
            return (!is_utf8).then(|| name_only("OsStr"));
        };
        Some(Tree::Text(Text { start, end, length, quotes: Quotes::Text }))
    }
}

/// Its raw pointers may dangle in a destructor, and in the middle of a method that changes it.
fn is_at_rest(frame: &Frame, object: &Object) -> bool {
    let types = frame.process.types;
    let changes_it = |ty: Rc<Type>| match ty.kind {
        Kind::Pointer(to) if ty.name.starts_with("&mut ") => {
            types.get(to).is_none_or(|to| Rc::ptr_eq(&to, &object.ty))
        }
        _ => false,
    };
    let receiver = frame.variables.iter().find(|it| it.name == "self");
    let receiver = receiver.and_then(|it| types.get(frame.type_of(it)?));
    !frame.path.ends_with("::drop") && !receiver.is_some_and(changes_it)
}

fn spelling(process: Process, list: &Sequence, longest: u64) -> Option<Vec<u8>> {
    let element = &list.buffer.ty;
    let mut spelling = Vec::new();
    if element.name == "u8" || element.name == "char" {
        for index in 0..list.length.min(longest) {
            let code = process.memory.number(list.get(index).address, element.size)?;
            match char::from_u32(code as u32)? {
                _ if element.size == 1 => spelling.push(code as u8),
                letter => spelling.extend(letter.to_string().bytes()),
            }
        }
    }
    Some(spelling)
}

fn scalar(process: Process, object: &Object) -> Option<String> {
    let size = object.ty.size;
    let bits = process.memory.number(object.address, size)?;
    let unused = 128 - 8 * size;
    Some(match (&object.ty.kind, size) {
        (Kind::Bool, _) if bits <= 1 => (bits == 1).to_string(),
        (Kind::Char, _) => format!("{:?}", char::from_u32(bits as u32)?),
        (Kind::Unsigned, _) => bits.to_string(),
        (Kind::Signed, _) => ((bits << unused) as i128 >> unused).to_string(),
        (Kind::Float, 4) => format!("{:?}", f32::from_bits(bits as u32)),
        (Kind::Float, 8) => format!("{:?}", f64::from_bits(bits as u64)),
        _ => return None,
    })
}

/// A type's name without paths, between marks that no value has: `<Box<dyn Error>>`.
fn name_only(name: &str) -> Tree {
    let name = name.replace(", alloc::alloc::Global", "");
    let name = match name.split_once("_env#") {
        Some((kind, _)) if name.starts_with('{') => kind[1..].replace('_', " "),
        _ => name,
    };
    let is_of_path = |c: char| c.is_alphanumeric() || "_:{}#".contains(c);
    let words = name.split_inclusive(|c| !is_of_path(c));
    let short: String = words.map(|word| word.rsplit("::").next().unwrap_or_default()).collect();
    Tree::Atom(format!("<{short}>"))
}
