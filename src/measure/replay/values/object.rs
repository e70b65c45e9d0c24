//! Typed values in the memory of a stopped process, and how to get from one to its fields or to what
//! it points to.
//!
//! The memory may hold anything, so every step can fail, and none may loop for ever.

use std::rc::Rc;

use super::memory::Memory;
use super::types::{Kind, Type, TypeId, Types};

/// How many wrappers a search looks through.
const MOST_LAYERS: usize = 12;

#[derive(Clone, Copy)]
pub struct Process<'a> {
    pub memory: &'a Memory,
    pub types: &'a Types<'a>,
}

#[derive(Clone)]
pub struct Object {
    pub ty: Rc<Type>,
    pub address: u64,
}

/// What a pointer points to.
#[derive(Clone)]
pub enum Pointee {
    Sized(Object),
    /// The first element, and how many there are.
    Slice(Object, u64),
    /// The address and length of text, and whether it must be UTF-8.
    Text(u64, u64, bool),
    /// A trait object, or an unsized type of the user's.
    Unknown,
}

impl Pointee {
    pub fn sized(self) -> Option<Object> {
        match self {
            Pointee::Sized(object) => Some(object),
            _ => None,
        }
    }
}

impl Object {
    /// Of an array that starts with this one.
    pub fn element(&self, index: u64) -> Object {
        let address = self.address.wrapping_add(index.wrapping_mul(self.ty.size));
        Object { ty: self.ty.clone(), address }
    }
}

impl Process<'_> {
    pub fn object(self, ty: TypeId, address: u64) -> Option<Object> {
        Some(Object { ty: self.types.get(ty)?, address })
    }

    /// `path` has the names of fields, with dots between.
    pub fn field(self, object: &Object, path: &str) -> Option<Object> {
        path.split('.').try_fold(object.clone(), |object, name| {
            let field = object.ty.fields().iter().find(|it| it.is_named(name))?;
            self.object(field.ty, object.address.wrapping_add(field.offset))
        })
    }

    /// The first field that takes any room, and its first, and so on, until one `is_it`.
    pub fn innermost(self, object: &Object, is_it: impl Fn(&Type) -> bool) -> Option<Object> {
        let first = |object: &Object| {
            let mut fields =
                object.ty.fields().iter().filter_map(|it| self.field(object, &it.name));
            fields.find(|field| field.ty.size > 0)
        };
        std::iter::successors(Some(object.clone()), first)
            .take(MOST_LAYERS)
            .find(|it| is_it(&it.ty))
    }

    /// A number, an address or a wrapper around one, at `path`.
    pub fn word(self, object: &Object, path: &str) -> Option<u64> {
        let is_word = |ty: &Type| matches!(ty.kind, Kind::Unsigned | Kind::Pointer(_));
        let word = self.innermost(&self.field(object, path)?, is_word)?;
        self.memory.number(word.address, word.ty.size).map(|word| word as u64)
    }

    /// The variant that an enum holds, as a struct.
    pub fn variant(self, object: &Object) -> Option<Object> {
        let Kind::Enum { tag, variants } = &object.ty.kind else {
            return None;
        };
        let mut tagged = None;
        if let Some(tag) = tag {
            let size = self.types.get(tag.ty)?.size;
            let found = self.memory.number(object.address.wrapping_add(tag.offset), size)?;
            tagged = variants.iter().find(|(tag, _)| *tag == Some(found));
        }
        // The variant without a tag is the one whose data has the others' tags in its gaps. Variants
        // that cannot exist have none either.
        let mut untagged =
            variants.iter().filter(|&&(tag, ty)| tag.is_none() && self.can_exist(ty));
        let &(_, ty) = tagged.or_else(|| untagged.next().filter(|_| untagged.next().is_none()))?;
        self.object(ty, object.address)
    }

    /// What a reference, a `Box` or a raw pointer points to. `pointee` is the name of that type.
    pub fn follow(self, pointer: &Object, pointee: &str) -> Option<Pointee> {
        if let Kind::Pointer(ty) = pointer.ty.kind {
            return Some(Pointee::Sized(self.object(ty, self.memory.word(pointer.address)?)?));
        }
        let Some(data) = self.field(pointer, "data_ptr") else {
            return Some(Pointee::Unknown);
        };
        let Pointee::Sized(first) = self.follow(&data, pointee)? else {
            return None;
        };
        Some(unsized_at(first, self.word(pointer, "length")?, pointee))
    }

    pub fn can_exist(self, id: TypeId) -> bool {
        self.is_inhabited(id, MOST_LAYERS)
    }

    fn is_inhabited(self, id: TypeId, depth: usize) -> bool {
        let Some(ty) = self.types.get(id).filter(|_| depth > 0) else {
            return true;
        };
        match &ty.kind {
            Kind::Struct(fields) => {
                ty.name != "!" && fields.iter().all(|field| self.is_inhabited(field.ty, depth - 1))
            }
            Kind::Enum { variants, .. } => {
                variants.iter().any(|it| self.is_inhabited(it.1, depth - 1))
            }
            Kind::Constants(constants) => !constants.is_empty(),
            _ => true,
        }
    }
}

/// A value of the type named `name` that has a length, and starts with `first`.
pub fn unsized_at(first: Object, length: u64, name: &str) -> Pointee {
    match name.split([',', '>']).next() {
        _ if name.starts_with('[') => Pointee::Slice(first, length),
        Some("str") => Pointee::Text(first.address, length, true),
        Some("std::path::Path" | "std::ffi::os_str::OsStr") => {
            Pointee::Text(first.address, length, false)
        }
        _ => Pointee::Unknown,
    }
}
